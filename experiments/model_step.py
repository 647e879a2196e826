"""The step that guided-eo takes on a linear model, as plain loops for numba.

It draws the same random words as eojax, and so must end in the same state. The tests hold the two to that.
"""

import jax
import numpy as np
from numba import njit

WORD = 0xFFFFFFFF
GOLDEN = 0x9E3779B9
at = np.uint64  # an unsigned index needs no test for being negative


@njit
def mix(word):
    word &= WORD
    word = (word ^ (word >> 16)) * 0x7FEB352D & WORD
    word = (word ^ (word >> 15)) * 0x846CA68B & WORD
    return word ^ (word >> 16)


@njit
def stream(bits, purpose):
    return mix(bits + (purpose + 1) * GOLDEN)


@njit
def uniform(bits):
    return ((bits >> 9) + 0.5) * 2.0**-23


@njit
def within(bits, count):
    return (bits & WORD) * count >> 32


@njit(inline="always")
def covers(table, row, scores):
    for index in range(len(scores)):  # noqa: SIM110  (numba has no generators in `all`)
        if table[row, index] > scores[index]:
            return False
    return True


@njit
def highest_bit(word):
    bit = 0
    for shift in (32, 16, 8, 4, 2, 1):
        bit += shift * (word >> np.uint64(bit + shift) != 0)
    return bit


@njit
def row_loss(total, added, low, high, penalty, price):
    over, under = max(total + added, high) - max(total, high), min(total, low) - min(total + added, low)
    return penalty * (over + under) + price * (over - under)


@njit(error_model="numpy")
def _walk(tables, episode, walk, front, widths, seed, iteration, steps):
    column_starts, shared_stops, column_rows, column_amounts, row_columns, row_amounts = tables[:6]
    row_low, row_high, low, high, stride, choices, choice_starts, column_scores, dense = tables[6:]
    temperament, weights, corner, steepness, costs, prices, penalties, core, before, entries, entry_starts = episode
    temperature, cooling, noise, rise, fall, leash, repair_width, search_width, tenure = temperament
    position, growth, ease, barred, anchor, trail_columns, trail_amounts, depth, returning, age, finds = walk
    values, held, sums, broken, scores = position
    found_values, found_scores, found_energies, rival = finds
    blank, blank_row, blank_choice, size = len(low) - 1, len(sums) - 1, len(held) - 1, len(front)
    words, blocks = min(len(broken), 32), max(len(broken) // 32, 1)

    def loss_of(column, amount, left, ease):
        loss = costs[at(column)] * amount
        for entry in range(column_starts[at(column)], column_starts[at(column + 1)]):
            row = column_rows[entry]
            total, penalty = sums[row], penalties[row] + ease * growth[row]
            if len(dense):
                total -= dense[at(left), row]
            elif entry < shared_stops[at(column)]:
                for other in range(column_starts[at(left)], shared_stops[at(left)]):
                    total -= (column_rows[other] == row) * column_amounts[other]
            loss += row_loss(total, amount * column_amounts[entry], row_low[row], row_high[row], penalty, prices[row])
        return loss

    for turn in range(steps):
        bits, row = mix(seed ^ mix(iteration + turn + GOLDEN)), blank_row
        block = within(mix(bits), blocks)
        for _ in range(blocks - 1):
            if broken[block * words : (block + 1) * words].any():
                break
            block = (block + 1) % blocks
        for place in range(within(bits, words), within(bits, words) + words):
            place += block * words - words * (place >= words)
            marks = broken[at(place)]
            if marks:
                turned = (marks << at(bits & 63)) | (marks >> at(-bits & 63))
                row = place * 64 + (highest_bit(turned) - bits & 63)
                break
        feasible = row == blank_row
        if feasible and not returning:
            energy = 0.0
            for index in range(len(scores)):
                above = scores[index] - corner[index]
                energy += weights[index] * (above + steepness * max(above, 0))
            covered = False
            for slot in range(len(found_scores)):
                covered = covered or covers(found_scores, slot, scores)
            for distance in range(0 if covered else size):
                point = rival + (-1 - (distance >> 1) if distance & 1 else distance >> 1)
                point += size * (point < 0) - size * (point >= size)
                if covers(front, point, scores):
                    covered, rival = True, point
                    break
            if not covered:
                worst, target = energy, -1
                for slot in range(len(found_scores)):
                    worth = np.inf if covers(scores[None], 0, found_scores[slot]) else found_energies[slot]
                    if worth > worst:
                        worst, target = worth, slot
                if target >= 0:
                    found_values[target], found_scores[target], found_energies[target] = values, scores, energy
            if energy <= anchor - temperature * np.exp(cooling * age) * np.log(np.float32(uniform(stream(bits, 0)))):
                anchor, depth = energy, 0
            ease = max(ease * (1 - fall), 1e-200)
        first = penalties[row] / ease
        growth[row] = min(growth[row] + (first + growth[row]) * rise * (not returning), 1e6 * first)
        returning, leaving = (returning or depth >= leash) and depth > 0, feasible and depth == 0

        best, column, amount, picks = np.inf, blank, 0, stream(bits, 2)
        if returning:
            column, amount, count, width, start, need = trail_columns[depth - 1], trail_amounts[depth - 1], 0, 0, 0, 0
        elif feasible:
            width = widths[within(stream(bits, 1), len(widths))] if leaving else search_width
            count, start, need = before[blank], 0, 0
        else:
            count, width = entry_starts[row + 1] - entry_starts[row], repair_width
            start, need = within(picks, count), min(max(sums[row], row_low[row]), row_high[row]) - sums[row]
        for place in range(min(count, width)):
            if feasible:
                word = mix(picks ^ place)
                tried = core[at(within(word, count) if width < count else place)]
                value, least, most = np.int64(values[at(tried)]), np.int64(low[at(tried)]), np.int64(high[at(tried)])
                wanted = most - least if word & 4 == 0 else 0
                if word & 6 == 0 and wanted > 1:
                    wanted >>= within(word << 16, highest_bit(at(wanted)) + 1)
                wanted = max(wanted, stride[at(tried)])
                wanted *= -1 if value == most or (value > least and word & 1 == 0) else 1
            else:
                listed = entries[at(entry_starts[row] + start + place - count * (start + place >= count))]
                tried, ratio = row_columns[at(listed)], need / row_amounts[at(listed)]
                value, least, most = np.int64(values[at(tried)]), np.int64(low[at(tried)]), np.int64(high[at(tried)])
                wanted = np.int64(np.ceil(ratio) if ratio > 0 else np.floor(ratio))
            wanted = min(max(wanted, least - value), most - value)
            if wanted == 0:
                continue
            choice = choices[at(tried)]
            left, options = held[at(choice)], (before[at(tried)], before[at(tried + 1)])
            if barred[at(tried if left == blank else left)] >= age or (feasible and tried == left):
                continue
            if tried == left:
                wanted, options = 1, (before[at(choice_starts[choice])], before[at(choice_starts[choice + 1])])
            giving_up = loss_of(left, -1, blank, ease)
            for option in range(options[0], options[1]):
                taken = core[at(option)]
                if taken == left or barred[at(taken)] >= age:
                    continue
                loss = giving_up + loss_of(taken, wanted, left, ease)
                loss += noise * uniform(mix(picks + taken))
                if loss < best:
                    best, column, amount = loss, taken, wanted

        left = held[choices[column]]
        for part, change in ((np.int64(left), -1), (np.int64(column), amount)):
            for entry in range(column_starts[part], column_starts[part + 1]):
                touched = column_rows[entry]
                sums[touched] += change * column_amounts[entry]
                outside, bit = not row_low[touched] <= sums[touched] <= row_high[touched], at(touched & 63)
                broken[touched >> 6] = broken[touched >> 6] & ~(at(1) << bit) | (at(outside) << bit)
            values[part] += change
            for index in range(len(scores)):
                scores[index] += change * column_scores[part, index]
        if choices[column] != blank_choice:
            held[choices[column]] = column
        undoing, until = column if left == blank else left, age + 1 + within(stream(bits, 3), tenure)
        barred[blank if returning else undoing] = barred[column if leaving else blank] = until
        trail_columns[depth], trail_amounts[depth] = undoing, -amount if left == blank else amount
        depth += -1 if returning else int(anchor < np.inf)
        returning, age = returning and depth > 0, age + 1
    return ease, anchor, depth, returning, age, rival


def _plain(tree):
    """Nested plain tuples, with Python numbers for scalars."""
    return tuple(map(_plain, tree)) if isinstance(tree, tuple) else tree if np.ndim(tree) else tree.item()


def prepared(problem, state):
    """A function that takes that many steps for each member of a copy of guided-eo's state, and gives their walks."""
    state, tables = jax.device_get(state), problem.tables
    shared_stops = tables.column_starts[:-1] if tables.shared_stops is None else tables.shared_stops
    (column_rows, column_amounts), (row_columns, row_amounts) = (
        tables.column_entries.T.copy(),
        tables.row_entries.T.copy(),
    )
    places = [part.astype(np.uint32) for part in (tables.column_starts, shared_stops, column_rows)]
    names = "row_low row_high low high stride choice choice_starts costs"
    plain = (
        *places,
        column_amounts,
        row_columns.astype(np.int32),
        row_amounts,
        *(getattr(tables, name) for name in names.split()),
        np.zeros((0, 0), np.int64) if tables.dense is None else np.ascontiguousarray(tables.dense),
    )
    shared = np.array(state.front.scores[: state.front.size]), np.array(state.shared.widths)
    seeds = state.members.seed.tolist()
    members = [
        jax.tree.map(lambda part, row=row: np.array(part[row]), state.members.guided) for row in range(len(seeds))
    ]
    arguments = [(plain, *_plain(member), *shared, seed) for member, seed in zip(members, seeds, strict=True)]

    def run(steps):
        walks = []
        for member, given in zip(members, arguments, strict=True):
            *scalars, rival = _walk(*given, int(state.iteration), steps)
            changed = dict(zip(("ease", "anchor", "depth", "returning", "age"), scalars, strict=True))
            walks.append(member.walk._replace(**changed, finds=member.walk.finds._replace(rival=rival)))
        return walks

    return run
