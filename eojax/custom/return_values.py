"""Reading what a user's function returns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..problem import Objective


def read_output(
    output: Any, objectives: tuple[Objective, ...], constrained: bool, library: Any, batch: tuple[int, ...] = ()
) -> tuple[Any, Any]:
    """A function's output as (*batch, k) objectives and (*batch,) violations, in floats of NumPy or jax.numpy."""
    count, listed = len(objectives), ", ".join(objective.name for objective in objectives)
    wanted = f"an array of shape {(*batch, count)}" if batch else f"{count} number{'s' * (count != 1)}"
    wanted = f"{wanted} ({listed})"
    wanted = f"a pair: {wanted}, and the violation{'s' * len(batch)}" if constrained else wanted

    def wrong(found: str) -> InputError:
        return InputError(f"the function must return {wanted}, but {found}")

    def floats(values: Any, what: str) -> Any:
        if isinstance(values, tuple) or (isinstance(values, list) and not batch):
            parts = [floats(part, what) for part in values]
            parts = parts if batch else [part.reshape(()) if part.size == 1 else part for part in parts]
            if len({part.shape for part in parts}) != 1:
                hint = "; with a violation, pass constrained=True" * (len(parts) == 2 and not constrained)
                raise wrong(f"its {what} are parts of shapes {[part.shape for part in parts]}{hint}")
            return library.stack(parts, axis=-1 if batch else 0)
        try:
            array = None if values is None else library.asarray(values)
        except (TypeError, ValueError):
            array = None
        if array is not None and array.dtype.kind == "O" and hasattr(values, "__float__") and not array.ndim:
            array = library.asarray(float(values))  # a Fraction, a Decimal or a huge integer
        if array is None or array.dtype.kind in "OUSMmc":
            raise wrong(f"its {what} hold {values!r:.60}")
        return array.astype(float)

    def failed(values: Any) -> bool:
        """One NaN or infinity stands for all the values."""
        return isinstance(values, float | np.floating) and not np.isfinite(values)

    violation, unknown_values = library.zeros(batch), library.full((*batch, count), np.nan)
    if failed(output):
        return unknown_values, violation
    if constrained:
        if not isinstance(output, tuple | list) or len(output) != 2:
            raise wrong(f"it returned {len(output)} items" if isinstance(output, tuple | list) else "it returned one")
        output, violation = output[0], floats(output[1], "violations")
        if violation.shape[: len(batch)] != batch or violation.ndim > len(batch) + 1:
            raise wrong(f"its violations have shape {violation.shape}")
        if violation.ndim > len(batch):  # one for each constraint
            violation = library.maximum(violation, 0).sum(axis=-1)
    if isinstance(output, Mapping):
        if missing := [objective.name for objective in objectives if objective.name not in output]:
            raise wrong(f"it returned a mapping without {missing[0]!r}")
        output = tuple(output[objective.name] for objective in objectives)
    values = unknown_values if failed(output) else floats(output, "objectives")
    values = values[..., None] if count == 1 and values.shape == batch else values
    if values.shape != (*batch, count):
        raise wrong(f"its objectives have shape {values.shape}")
    return values, violation
