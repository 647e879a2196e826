"""When jobs finish in a flow shop, on the host. Results need it as well as the family does."""

import numpy as np


def finish_times(times: np.ndarray) -> np.ndarray:
    """(..., jobs, machines) times, with the jobs in their order -> when each leaves each machine."""
    finish, ready = np.empty_like(times), np.zeros_like(times[..., 0])
    for machine in range(times.shape[-1]):
        # Some job was the last to find the machine idle, and it has worked without a break since.
        worked = times[..., machine].cumsum(axis=-1)
        ready = worked + np.maximum.accumulate(ready - (worked - times[..., machine]), axis=-1)
        finish[..., machine] = ready
    return finish
