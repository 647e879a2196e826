"""`eojax list`."""

from ..settings import Settings


def command() -> None:
    """Show the algorithms, problem families and examples, with every setting and default."""
    from ..algorithms import ALGORITHMS, DEFAULT
    from ..files.family import families, formats_of
    from ..files.instances import examples, load

    print("Algorithms (eojax solve --algorithm NAME --set KEY=VALUE)")
    for name, algorithm in ALGORITHMS.items():
        print(f"\n  {name}{' (default)' * (name == DEFAULT)}: {(algorithm.__doc__ or '').splitlines()[0]}")
        _print_settings(algorithm())
    print("\nProblem families (eojax generate NAME --set KEY=VALUE)")
    for name, family in families().items():
        print(f"\n  {name}: {family.summary}")
        _print_settings(family.generator or Settings())
    print("\nText formats (eojax solve FILE --format NAME; a family's name stands for any of its formats)\n")
    for name, family in families().items():
        for form in formats_of(family):
            print(f"  {form.name:<16} {name:<10} {form.title}")
    print("\nExamples (eojax solve NAME)\n")
    for name in examples():
        print(f"  {name}: {load(name)!r}")


def _print_settings(defaults: Settings) -> None:
    for name, rule in defaults.rules().items():
        value = getattr(defaults, name)
        shown = "auto" if value is None else str(value).lower() if rule.kind is bool else value
        choices = f" ({'|'.join(rule.choices)})" if rule.choices else ""
        print(f"    {f'{name}={shown}':<28} {rule.meaning}{choices}")
    for name, values in defaults.presets.items():
        print(f"    {f'preset={name}':<28} {' '.join(f'{key}={_typed(value)}' for key, value in values.items())}")


def _typed(value: object) -> str:
    if isinstance(value, dict):
        return ",".join(f"{key}:{number}" for key, number in value.items())
    return str(value).lower()
