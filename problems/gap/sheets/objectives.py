"""An assignment's objectives: those that the user names, or else those that its tables suggest."""

import re

import numpy as np

from eojax.errors import unknown
from eojax.files.sheets.asked_objectives import Wish, either_sense
from eojax.files.sheets.book import word
from eojax.files.sheets.headers import is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.unit_words import shown, split_unit, unit_in
from eojax.files.sheets.vocabulary import USES, is_called, leaning, tokens
from eojax.validation import Sense

from ..staffing import Peak, Total
from .capacities import Load
from .job_rules import JobRules
from .quantities import Quantities, Quantity
from .spellings import RANK, RESOURCE

_PEAK = re.compile(r"(?:max|maximum|largest|peak)[ _]+(.*?)[ _]*(load|share|utili[sz]ation)?", re.I)
_SHARES = ("share", "loadshare", "utilisation", "utilization", "shareofcapacity")


class Objectives:
    """`chosen` has them in order. Each one's title goes into the ledger."""

    def __init__(self, quantities: Quantities, loads: list[Load], rules: JobRules) -> None:
        self.quantities, self.loads, self.rules, self.book = quantities, loads, rules, quantities.book
        self.chosen: list[Total | Peak] = []
        self.cost: Quantity | None = None

    def _find_cost(self) -> Quantity | None:
        self.cost = self.quantities.cost()
        return self.cost

    def _any_cost(self) -> Quantity | None:
        self.cost = self._find_cost() or self.quantities.main_sheet()
        return self.cost

    def _find_rank(self) -> Quantity | None:
        quantities = self.quantities
        rank = quantities.for_part(RANK, blank=np.inf) or quantities.ranked_choices()
        if rank is not None and np.isinf(rank.values).any():
            last = rank.values[np.isfinite(rank.values)].max(initial=0) + 1
            rank.values = np.where(np.isinf(rank.values), last, rank.values)
            self.book.ledger.assume(f"a pair with no {rank.title} has rank {last:g}")
        return rank

    def usual(self, maximise: bool) -> None:
        cost, rank = self._find_cost(), self._find_rank()
        if cost is not None:
            gain = maximise or leaning(cost.title) == "max"
            self._total("profit" if gain else "cost", "max" if gain else "min", cost)
            if cost.per_job and (paid := self.quantities.times_rate()) is not None:
                paid.title = paid.title if gain else paid.title.replace("cost", "pay")
                self._total("cost" if gain else "pay", "min", paid)
        if rank is not None:
            self._total("rank", "min", rank)
        if not self.chosen:
            self._only_number(maximise)
        if self.rules.optional.any() and not any(
            isinstance(each, Total) and each.sense == "max" for each in self.chosen
        ):
            self._jobs_done("max")
        self._peak("max_load", 0, share=False)

    def _only_number(self, maximise: bool) -> None:
        """With no cost by name: the one set of numbers that is left, or else the work in all."""
        main = self.loads[0].quantity
        if (quantity := self.quantities.main_sheet()) is None:
            if main is not self.quantities.count and (np.fmax.reduce(main.values) > np.fmin.reduce(main.values)).any():
                self._total(f"total {split_unit(main.title)[0]}", "min", main)
            return
        table, gridded = quantity.table, quantity.column is None
        above = [text for row in table.above for text in row.texts()] + [table.title(0)] * gridded if table else []
        lean = next(filter(None, map(leaning, (quantity.title, *above))), None)
        if "preference" in tokens(quantity.title) and not maximise:
            advice = either_sense(quantity.title)
            self.book.ledger.fault(self.book.error(f"{quantity.title!r} could be ranks or scores: give {advice}"))
        gain = maximise or lean == "max"
        if lean in (None, "either") and not maximise:
            self.book.ledger.assume(f"{quantity.title!r} holds costs; if more is better, give --maximise")
        elif not maximise and leaning(quantity.title) is None:
            held, other = ("profits", "min") if gain else ("costs", "max")
            caption, advice = next(filter(leaning, above)), flag("objective", f"{quantity.title}={other}")
            self.book.ledger.assume(f"{quantity.title!r} holds {held}, as {caption!r} suggests; if not, give {advice}")
        self._total("profit" if gain else "cost", "max" if gain else "min", quantity)
        if gridded and leaning(quantity.title) is None:  # a sheet's name such as Sheet1 says nothing
            self.book.ledger.titles.clear()
            self.book.ledger.words.pop("profit" if gain else "cost")

    def add(self, wish: Wish, maximise: bool) -> None:
        name = wish.name
        if word(name) in ("jobsdone", "jobs", "tasksdone"):
            return self._jobs_done(wish.sense or "max")
        if (quantity := self._named(name)) is None:
            return self._add_peak(wish)
        lean, is_cost = leaning(quantity.title) or leaning(name), quantity is self.cost
        uses = USES & {*tokens(quantity.title)} or "rank" in tokens(quantity.title)
        sense = wish.sense or ("max" if maximise and is_cost else lean if lean != "either" else "min" if uses else None)
        if sense is None:
            self.book.ledger.fault(wish.lacks_sense())
        own = name if word(name) in ("cost", "profit", "rank") and name.islower() else split_unit(quantity.title)[0]
        self._total(own, "max" if sense == "max" else "min", quantity)

    def _named(self, name: str) -> Quantity | None:
        if found := self.quantities.called(name, signed=True, of_agents=True):
            return found
        if word(name) in ("cost", "profit"):
            return self._any_cost()
        if word(name) == "rank":
            return self._find_rank()
        return self.loads[0].quantity if word(name) == "resource" else None

    def _add_peak(self, wish: Wish) -> None:
        found = _PEAK.fullmatch(f"max {wish.name}" if word(wish.name) in (*_SHARES, "load") else wish.name)
        subject, share = (found[1], word(found[2] or "") in _SHARES) if found else ("", False)
        if word(subject) in _SHARES:
            subject, share = "", True
        place = 0 if word(subject) in ("", "load") else self._load_called(subject)
        if found is None or place is None:
            known = [*self.quantities.names(), "max_load", "max_share", "jobs done"]
            return self.book.ledger.fault(wish.error(str(unknown("objective", wish.name, known))))
        if wish.sense == "max":
            self.book.ledger.fault(wish.error(f"{wish.name!r} is the largest load, which can only be minimised"))
        most = self.loads[place].most
        if share and (most is None or not np.isfinite(most).any()):
            self.book.ledger.fault(wish.error(f"{wish.name!r} is a share of capacity, but no agent has one"))
        self._peak(wish.name if place else "max_share" if share else "max_load", place, share)

    def _load_called(self, name: str) -> int | None:
        for place, load in enumerate(self.loads):
            if is_called(load.quantity.title, name):
                return place
        quantity = self.quantities.count if word(name) in ("jobs", "tasks") else self.quantities.called(name)
        if quantity is None:
            return 0 if is_spelt(name, RESOURCE) else None
        if not any(load.quantity is quantity for load in self.loads):
            self.loads.append(Load(quantity))
        return [load.quantity is quantity for load in self.loads].index(True)

    def _total(self, name: str, sense: Sense, quantity: Quantity) -> None:
        """What a job brings counts once. What it takes counts for each of its people."""
        values = np.nan_to_num(quantity.values)
        once = quantity.per_job and not any(load.quantity is quantity for load in self.loads)
        self.chosen.append(Total(name, sense, values * (not once), values[0] * once))
        self.book.ledger.titles[name] = _with_unit(quantity), quantity.unit
        self.book.ledger.words[name] = quantity.title

    def _jobs_done(self, sense: Sense) -> None:
        shape = self.quantities.tables.shape
        self.chosen.append(Total("jobs done", sense, np.zeros(shape), np.ones(shape[1])))

    def _peak(self, name: str, place: int, share: bool) -> None:
        quantity, agent = self.loads[place].quantity, self.book.ledger.words.get("agent", "agent")
        bare = "load" if word(split_unit(quantity.title)[0]) == "resource" else split_unit(quantity.title)[0]
        if share:
            title = f"largest share of capacity in {bare} (%)".replace(" in load", "")
        else:
            unit = shown(quantity.unit) if unit_in(bare) != quantity.unit else ""
            title = f"largest {bare} of any {agent}" + f" ({unit})" * bool(unit)
        self.chosen.append(Peak(name, place, share))
        self.book.ledger.titles[name] = title, "%" if share else quantity.unit


def _with_unit(quantity: Quantity) -> str:
    unit = shown(quantity.unit)
    return f"{quantity.title} ({unit})" if unit and not unit_in(quantity.title) else quantity.title
