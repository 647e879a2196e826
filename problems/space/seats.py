"""One allocation, in a planner's terms."""

from dataclasses import dataclass
from typing import NamedTuple

from .rules import Rule


class RoomUse(NamedTuple):
    name: str
    floor: str
    area: float
    spare: float  # negative if it is overfilled
    occupants: tuple[str, ...]

    def __str__(self) -> str:
        state = "full" if self.spare == 0 else f"{abs(self.spare):.15g} {'under' if self.spare > 0 else 'over'}"
        return (
            f"{self.name} (floor {self.floor}, area {self.area:.15g}, {state}): {', '.join(self.occupants) or 'empty'}"
        )


class BrokenRule(NamedTuple):
    number: int  # its place in the problem's rules, from 0
    rule: Rule
    wording: str

    def __str__(self) -> str:
        return f"{self.wording} ({'hard' if self.rule.hard else f'penalty {self.rule.penalty:.15g}'})"


@dataclass(frozen=True)
class Plan:
    """Who sits where, how full each room is, and the broken rules, hard ones first. It prints as a report."""

    misuse: float
    penalty: float
    rooms: tuple[RoomUse, ...]
    broken: tuple[BrokenRule, ...]

    @property
    def room_of(self) -> dict[str, str]:
        return {entity: room.name for room in self.rooms for entity in room.occupants}

    def __str__(self) -> str:
        over, under = (sum(sign * room.spare > 0 for room in self.rooms) for sign in (-1, 1))
        lines = [f"misuse {self.misuse:.15g}, penalty {self.penalty:.15g}", f"Rooms: {over} over, {under} under"]
        lines += [f"  {room}" for room in self.rooms]
        return "\n".join([*lines, f"Broken rules: {len(self.broken)}", *(f"  {rule}" for rule in self.broken)])
