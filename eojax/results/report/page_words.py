"""What the report calls things."""

import re

from ..record import Record

_FIRST_PERSON = re.compile(r"(.*) \(1 of (\d{1,9})\)", re.DOTALL)


def own_words(result: Record) -> dict[str, str]:
    """The user's word for each of eojax's that has one."""
    words = dict(zip(result.objective_names, result.objective_titles, strict=True))
    words |= result.account.words if result.account else {}
    return words | ({"next place": f"next {words['place']}"} if "place" in words else {})


def job_names(result: Record) -> list[str] | None:
    """Each component's job, if some job needs several people and so is a run of components."""
    names = [*result.component_names]
    for first, name in enumerate(result.component_names if result.details.sums and result.details.value else ()):
        if found := _FIRST_PERSON.match(name):
            job, people = found[1], int(found[2])
            run = names[first : first + people]
            if sum(each.startswith(f"{job} ({rank} of {people})") for rank, each in enumerate(run, 1)) == people:
                names[first : first + people] = [job] * people
    return names if names != [*result.component_names] else None
