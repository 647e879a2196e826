"""A plan of a user's function, part by part, in a few lines."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..details import PART_FORMS, Part, by_name, split_parts
from .model_plan import left_out


def parts_of(parts: tuple[Part, ...], solution: np.ndarray) -> dict[Part, np.ndarray]:
    """Each part's values in an (n,) solution, in their own type."""
    pieces = zip(parts, split_parts(parts, solution), strict=False)
    return {part: values.astype(PART_FORMS[part.form]) for part, values in pieces}


def _named_values(part: Part, values: np.ndarray) -> list[Any]:
    return by_name(values.tolist(), [part.value_names] * len(values))


def part_lines(
    parts: tuple[Part, ...],
    solution: np.ndarray,
    components: Sequence[str],
    value_names: tuple[str, ...] | None,
    most: int | None,
) -> list[str]:
    """`value_names` are those of a solution that is all one part."""
    lines, names = [], split_parts(parts, np.array(components, object))
    for (part, values), own in zip(parts_of(parts, solution).items(), names, strict=True):
        if not part.name:
            return _lines(part._replace(value_names=value_names), values, own, most)
        inner = np.array([name.removeprefix(f"{part.name}[").removesuffix("]") for name in own], object)
        first, *rest = _lines(part, values, inner, most)
        lines += [f"{part.name}:", *(f"  {line}" for line in (first, *rest))] if rest else [f"{part.name}: {first}"]
    return lines


def _lines(part: Part, values: np.ndarray, components: np.ndarray, most: int | None) -> list[str]:
    shown = [*map(str, _named_values(part, values))]
    if part.form == "order":
        return ["order: " * (not part.name) + ", ".join(shown)]
    if part.form in ("bits", "marks", "indices"):
        taken, among = (shown, part.values) if part.form == "indices" else (components[values > 0], part.size)
        return [f"{len(taken):,} of {among:,} taken{': ' * bool(len(taken))}{', '.join(taken)}"]
    if part.form == "groups":
        held = np.unique(values)
        titles = _named_values(part, held) if part.value_names else [f"value {value}" for value in held]
        lines = [
            f"{title}: {', '.join(components[values == value])}" for title, value in zip(titles, held, strict=True)
        ]
        return lines[:most] + left_out(len(lines), most)
    used = np.flatnonzero(values)
    lines = [f"{components[at]}: {shown[at]}" for at in used[:most]] + left_out(len(used), most)
    return lines + [f"every {'other ' * bool(len(used))}component: 0"] * (len(used) < len(values))
