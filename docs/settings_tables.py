"""A MkDocs hook that lists each algorithm's settings under its docstring, as `eojax list` does."""

import re

from eojax.algorithms import ALGORITHMS
from eojax.settings import Rule, setting_text

_BY_CLASS = {algorithm.__name__: algorithm for algorithm in ALGORITHMS.values()}
_ENTRY = re.compile(rf"^::: eojax\.({'|'.join(_BY_CLASS)})\n(?: +.*\n)*", re.M)


def _meaning(rule: Rule) -> str:
    return rule.meaning + (": " + ", ".join(f"`{choice}`" for choice in rule.choices)) * bool(rule.choices)


def _with_table(entry: re.Match) -> str:
    defaults = _BY_CLASS[entry[1]]()
    values, rules = defaults.settings(), defaults.rules()
    rows = [f"| `{name}` | {setting_text(values[name])} | {_meaning(rule)} |" for name, rule in rules.items()]
    presets = f" Its presets are {' and '.join(f'`{name}`' for name in defaults.presets)}." * bool(defaults.presets)
    opening = f"Its name is `{defaults.name}`.{presets}"
    return "\n".join([entry[0], opening, "", "| setting | default | meaning |", "|---|---|---|", *rows, ""])


def on_page_markdown(markdown: str, **_: object) -> str:
    return _ENTRY.sub(_with_table, markdown)
