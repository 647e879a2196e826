"""Which of its two forms a search takes: a CPU's, or the lockstep that suits an accelerator."""

from ..cache.store import use_cache
from ..compilation import on_cpu

_standing_in = False


def in_lockstep() -> bool:
    return _standing_in or not on_cpu()


def stand_in() -> None:
    """Have this process's CPU run an accelerator's form, to check it.

    Compiled programs are not told apart by their form. So call it before any is made; it turns the cache off.
    """
    global _standing_in
    use_cache(False)
    _standing_in = True
