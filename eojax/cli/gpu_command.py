"""`eojax check-gpu`."""

from contextlib import closing
from typing import Annotated

import typer
from typer import Argument, Option

from ..errors import InputError
from ..settings import Rule

_HEADINGS = "case", "GPU members", "GPU steps/s", "CPU members", "CPU steps/s", "GPU/CPU", "answers"


def command(
    cases: Annotated[
        list[str] | None,
        Argument(help="Examples such as gap-demo, 'function' or 'population-eo'; all by default.", show_default=False),
    ] = None,
    seconds: Annotated[float, Option(metavar="S", help="To measure each rate for.")] = 2,
    stand_in: Annotated[
        bool, Option("--stand-in", help="Use no GPU: the CPU runs the GPU's form of each search.")
    ] = False,
) -> None:
    """Check a GPU's answers against the CPU's, and show the speed of both."""
    from ..studies import device_trials
    from ..studies.gpu_check import GpuCheck

    seconds, known = Rule("", float, 0, 3600).check("--seconds", seconds), device_trials.cases()
    if unknown := [case for case in cases or () if case not in known]:
        raise InputError(f"there is no case {unknown[0]!r}: choose from {', '.join(known)}")
    chosen, failed = [*dict.fromkeys(cases or known)], []
    with closing(GpuCheck(stand_in)) as check:
        print("GPU: {}\nCPU: {}\n".format(*check.devices()))
        _print_row(*_HEADINGS)
        for case in chosen:
            try:
                passed, words = check.compare(case)
                gpu, cpu = check.rates(case, seconds)
                speeds = [*(f"{figure:,.0f}" for figure in (*gpu, *cpu)), f"{gpu.steps / cpu.steps:.3g}"]
            except Exception as error:  # a fault in one case must not hide the others
                first_line = str(error).strip().partition("\n")[0]
                passed, words, speeds = False, f"{type(error).__name__}: {first_line}", ["-"] * 5
            _print_row(case, *speeds, words if passed else f"FAILED: {words}")
            failed += [case] * (not passed)
    print(f"\n{len(chosen) - len(failed)} of {len(chosen)} passed." + " No GPU was used." * stand_in)
    if failed:
        raise typer.Exit(1)


def _print_row(case: str, *cells: str) -> None:
    print(f"{case:<14}", *(f"{figure:>13}" for figure in cells[:-1]), "", cells[-1], flush=True)
