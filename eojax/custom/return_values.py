"""Reading what a user's function returns."""

import math
from collections.abc import Iterator, Mapping
from numbers import Number
from typing import Any

import numpy as np

from ..errors import InputError
from ..problem import Objective
from .constraints import Block, Constraint, Rows


def read_output(
    output: Any, objectives: tuple[Objective, ...], constrained: bool, library: Any, batch: tuple[int, ...] = ()
) -> tuple[Any, Rows]:
    """A function's output as (*batch, k) objectives and its constraints' rows, in floats of NumPy or jax.numpy."""
    reader, constraints = _Reader(objectives, constrained, library, batch), {}
    if constrained and not _failed(output):
        if not isinstance(output, tuple | list) or len(output) != 2:
            many = isinstance(output, tuple | list)
            raise reader.wrong(f"it returned {len(output)} items" if many else "it returned one")
        output, constraints = output
    rows = reader.rows(constraints)
    return reader.values(output), rows


def _failed(values: Any) -> bool:
    """One NaN or infinity stands for all the values."""
    return isinstance(values, float | np.floating) and not np.isfinite(values)


class _Reader:
    def __init__(self, objectives: tuple[Objective, ...], constrained: bool, library: Any, batch: tuple) -> None:
        self.names = [objective.name for objective in objectives]
        self.constrained, self.library, self.batch = constrained, library, batch

    def wrong(self, found: str) -> InputError:
        count, batch = len(self.names), self.batch
        wanted = f"an array of shape {(*batch, count)}" if batch else f"{count} number{'s' * (count != 1)}"
        wanted = f"{wanted} ({', '.join(self.names)})"
        wanted = f"a pair: {wanted}, and the violation{'s' * len(batch)}" if self.constrained else wanted
        return InputError(f"the function must return {wanted}, but {found}")

    def numbers(self, values: Any, what: str) -> Any:
        """An array in the type that the function gave."""
        library, batch = self.library, self.batch
        if isinstance(values, Mapping | Constraint) and not self.constrained:
            raise self.wrong(f"its {what} hold constraints; pass constrained=True")
        if isinstance(values, tuple) or (isinstance(values, list) and not batch):
            parts = [self.numbers(part, what) for part in values]
            parts = parts if batch else [part.reshape(()) if part.size == 1 else part for part in parts]
            if len({part.shape for part in parts}) != 1:
                hint = "; with a violation, pass constrained=True" * (len(parts) == 2 and not self.constrained)
                raise self.wrong(f"its {what} are parts of shapes {[part.shape for part in parts]}{hint}")
            parts = [part.astype(float) for part in parts] if len({part.dtype for part in parts}) > 1 else parts
            return library.stack(parts, axis=-1 if batch else 0)
        try:
            array = None if values is None else library.asarray(values)
        except (TypeError, ValueError):
            array = None
        if array is not None and array.dtype.kind == "O" and hasattr(values, "__float__") and not array.ndim:
            array = library.asarray(float(values))  # a Fraction, a Decimal or a huge integer
        if array is None or array.dtype.kind in "OUSMmc":
            raise self.wrong(f"its {what} hold {values!r:.60}")
        return array

    def values(self, output: Any) -> Any:
        count, batch = len(self.names), self.batch
        if isinstance(output, Mapping):
            if missing := [name for name in self.names if name not in output]:
                raise self.wrong(f"it returned a mapping without {missing[0]!r}")
            output = tuple(output[name] for name in self.names)
        if _failed(output):
            return self.library.full((*batch, count), np.nan)
        values = self.numbers(output, "objectives").astype(float)
        values = values[..., None] if count == 1 and values.shape == batch else values
        if values.shape != (*batch, count):
            raise self.wrong(f"its objectives have shape {values.shape}")
        return values

    def rows(self, constraints: Any) -> Rows:
        found = [*self._blocks("", constraints)]
        none = self.library.zeros((*self.batch, 0))
        amounts, limits = (self.library.concatenate([none, *(each[at] for each in found)], axis=-1) for at in (1, 2))
        return Rows(tuple(block for block, *_ in found), amounts, limits)

    def _blocks(self, name: str, given: Any, named: bool = False) -> Iterator[tuple[Block, Any, Any]]:
        """Each constraint, with its (*batch, rows) amounts and limits."""
        if isinstance(given, Mapping):
            for key, each in given.items():
                yield from self._blocks(f"{name}: {key}" if name else str(key), each, True)
        elif isinstance(given, tuple | list) and self._has_parts(given):
            for at, each in enumerate(given):
                yield from self._blocks(f"{name or 'violation'}[{at}]", each, named)
        else:
            yield self._block(name or "violation", given, named)

    def _has_parts(self, given: tuple | list) -> bool:
        """Whether it is several constraints, and not the numbers of one. In a batch, a list is a row for each."""
        if self.batch:
            return isinstance(given, tuple) or any(isinstance(each, Constraint) for each in given)
        return not given or not all(isinstance(each, Number) for each in given)

    def _block(self, name: str, given: Any, named: bool) -> tuple[Block, Any, Any]:
        compared, what = isinstance(given, Constraint), f"values of {name}" if named else "violations"
        sides = [self.numbers(side, what) for side in ((given.amount, given.limit) if compared else (given,))]
        if named and not compared and sides[0].dtype.kind == "b":
            raise InputError(
                f"the constraint {name} is True or False, which could mean either that it holds or that it is broken. "
                "Use eojax.at_most, at_least or equal; or for what must not happen, eojax.equal(happens, 0)"
            )
        try:
            shape = np.broadcast_shapes(*(side.shape for side in sides))
        except ValueError:
            raise self.wrong(f"{name} compares shapes {sides[0].shape} and {sides[1].shape}") from None
        if shape[: len(self.batch)] != self.batch:
            raise self.wrong(f"its {what} have shape {shape}")
        own = shape[len(self.batch) :]
        precision = min((8 * side.dtype.itemsize for side in sides if side.dtype.kind not in "biu"), default=0)
        amounts, limits = (
            self.library.broadcast_to(side.astype(float), shape).reshape(*self.batch, math.prod(own))
            for side in (*sides, self.library.zeros(()))[:2]
        )
        return Block(name, own, given.relation if compared else "", precision), amounts, limits
