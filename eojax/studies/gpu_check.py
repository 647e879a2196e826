"""Holding a GPU's answers to the CPU's. Each has a process of its own, as JAX takes one kind of device in each."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..kernels import lockstep
from ..results.indicators import hypervolume
from . import device_trials
from .device_trials import Answer, Rate
from .processes import LocalProcesses

_TOLERANCE = 1e-5  # of an objective's size: above float32's rounding in another order, and below TF32's
_LEAST_SHARE = 0.9  # of the CPU's hypervolume. Other rounding acts as another seed, and seeds differed by up to 3%
_NO_GPU = (
    'JAX finds no GPU here, so nothing was checked. For an NVIDIA card, run pip install "jax[cuda12]", and see that '
    "JAX_PLATFORMS and CUDA_VISIBLE_DEVICES do not hide it. With --stand-in, the CPU runs the GPU's form of each search"
)


class Verdict(NamedTuple):
    passed: bool
    words: str


def verdict(on_cpu: Answer, on_gpu: Answer, objectives: np.ndarray, violation: np.ndarray) -> Verdict:
    """Given the CPU's own (points, k) objectives and (points,) violations for the GPU's solutions."""
    if not len(on_gpu.objectives) or not len(on_cpu.objectives):
        return Verdict(False, f"the {'CPU' if len(on_gpu.objectives) else 'GPU'} found nothing feasible")
    if broken := int((~(violation <= 0)).sum()):
        return Verdict(False, f"{broken} of {len(violation)} points are infeasible on the CPU")
    close = np.abs(on_gpu.objectives - objectives) <= _TOLERANCE * np.abs(objectives).max(axis=0)
    if wrong := int((~close.all(axis=1)).sum()):
        return Verdict(False, f"{wrong} of {len(violation)} points have other objectives on the CPU")
    if np.array_equal(on_cpu.objectives, on_gpu.objectives):
        return Verdict(True, "the same front")
    both = np.concatenate([on_cpu.objectives, on_gpu.objectives])
    spans = np.ptp(both, axis=0)
    reference = both.max(axis=0) + np.where(spans > 0, spans, 1)  # far off, so that one extreme point decides little
    share = hypervolume(on_gpu.objectives, reference) / hypervolume(on_cpu.objectives, reference)
    return Verdict(share >= _LEAST_SHARE, f"valid points, with {share:.1%} of the CPU's hypervolume")


def _in_its_form(stand_in: bool, trial: Callable[..., Any], *arguments: Any) -> Any:
    """A process may be replaced between any two trials, so each is told its form."""
    if stand_in:
        lockstep.stand_in()
    return trial(*arguments)


class Side:
    """One device's process."""

    def __init__(self, environment: dict[str, str], stand_in: bool = False) -> None:
        self._process, self._stand_in = LocalProcesses([None], environment), stand_in

    def run(self, trial: Callable[..., Any], *arguments: Any) -> Any:
        return self._process.submit(_in_its_form, self._stand_in, trial, *arguments).result()

    def close(self) -> None:
        self._process.shutdown()


class GpuCheck:
    def __init__(self, stand_in: bool) -> None:
        only_cpu = {"JAX_PLATFORMS": "cpu"}
        self._cpu = Side(only_cpu)
        self._gpu = Side(only_cpu, stand_in) if stand_in else Side({})

    def devices(self) -> tuple[str, str]:
        """What stands as the GPU, and as the CPU."""
        try:
            in_lockstep, name = self._gpu.run(device_trials.device)
        except (RuntimeError, AssertionError) as error:
            raise InputError(f"JAX could not start its GPU backend, so nothing was checked: {error}") from None
        if not in_lockstep:
            raise InputError(_NO_GPU)
        return name, self._cpu.run(device_trials.device)[1]

    def compare(self, case: str) -> Verdict:
        on_cpu = self._cpu.run(device_trials.answer, case)
        on_gpu = self._gpu.run(device_trials.answer, case, on_cpu)
        return verdict(on_cpu, on_gpu, *self._cpu.run(device_trials.measured, case, on_gpu.solutions))

    def rates(self, case: str, seconds: float) -> list[Rate]:
        """The GPU's and then the CPU's, one after the other."""
        return [side.run(device_trials.rate, case, seconds) for side in (self._gpu, self._cpu)]

    def close(self) -> None:
        self._gpu.close()
        self._cpu.close()
