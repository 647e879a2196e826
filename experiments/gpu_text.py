"""What the text of a program that XLA has compiled for a GPU says of its kernels, host waits and precision."""

import re
from typing import NamedTuple

_FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "opt-barrier", "after-all", "add-dependency"}
_OPERATION = re.compile(r"^\s+(?:ROOT )?%\S+ = .*?[)}\]] ([a-z][\w-]*)\(")


class Cost(NamedTuple):
    """A loop whose count depends on the data is *open*, and counted as one turn. A branch counts as its dearest way."""

    kernels: int = 0  # launches and copies
    waits: int = 0  # values that the host must read, to know what to launch next
    open_loops: int = 0

    def plus(self, other: "Cost", times: int = 1) -> "Cost":
        return Cost(*(own + times * theirs for own, theirs in zip(self, other, strict=True)))


def _named(attribute: str, line: str) -> list[str]:
    return re.findall(r"%([\w.-]+)", " ".join(re.findall(rf"\b(?:{attribute})=(\{{[^}}]*\}}|\S+)", line)))


class Program:
    def __init__(self, text: str) -> None:
        found = re.findall(r"^(ENTRY )?%(\S+) \(.*?\{\n(.*?)^\}", text, re.S | re.M)
        self._lines = {name: body.splitlines() for _, name, body in found}
        self._entry = next(name for entry, name, _ in found if entry)

    def whole(self) -> Cost:
        return self._computation(self._entry)

    def dearest_open_turn(self) -> Cost:
        """Among the outermost loops. In a chunk, that is one step."""
        loops = [line for line in self._lines[self._entry] if _operation(line) == "while" and _turns(line) is None]
        return max(map(self._turn, loops))

    def _computation(self, name: str) -> Cost:
        total = Cost()
        for line in self._lines[name]:
            total = total.plus(self._instruction(line))
        return total

    def _test(self, loop: str) -> Cost:
        return self._computation(*_named("condition", loop)).plus(Cost(waits=1))

    def _turn(self, loop: str) -> Cost:
        return self._computation(*_named("body", loop)).plus(self._test(loop), _turns(loop) is None)

    def _instruction(self, line: str) -> Cost:
        operation = _operation(line)
        if operation == "while":
            if (turns := _turns(line)) is not None:
                return Cost().plus(self._turn(line), turns)
            return self._turn(line).plus(self._test(line)).plus(Cost(open_loops=1))
        if operation == "conditional":
            ways = _named("true_computation|false_computation|branch_computations", line)
            return max(map(self._computation, ways)).plus(Cost(waits=1))
        if operation == "call":
            return self._computation(*_named("to_apply", line))
        return Cost(kernels=int(operation not in _FREE and not operation.endswith("-done")))


def _operation(line: str) -> str:
    found = _OPERATION.match(line)
    assert found, line
    return found[1]


def _turns(loop: str) -> int | None:
    known = re.search(r'"known_trip_count":\{"n":"(\d+)"', loop)
    return known and int(known[1])


def products(text: str) -> tuple[int, int]:
    """How many float32 matrix products there are, and how many of them may run in TF32."""
    lines = [line for line in text.splitlines() if re.search(r"= \(?f32\[.*( dot\(|__cublas)", line)]
    full = re.compile(r'operand_precision=\{highest,highest\}|"operand_precision":\["HIGHEST","HIGHEST"\]')
    return len(lines), sum(not full.search(line) for line in lines)
