import jax
import numpy as np
import pytest
from support import random_words

from eojax.algorithms.guided import aims
from eojax.problem import Front


@pytest.mark.parametrize(("objectives", "size"), [(2, 20), (3, 300)])
def test_energy_and_novelty_equal_plain_versions(objectives, size):
    random, units = np.random.default_rng(0), np.arange(1, objectives + 1, dtype=np.float32)
    archive = (random.dirichlet([1] * objectives, size) * 1000).astype(np.int32)
    front = Front(archive, archive[np.minimum(np.arange(512), size - 1)], np.int32(size))
    steps = random.integers(-40, 20, (101, objectives, 9), np.int32)

    @jax.jit
    def judged(front, bits):
        aim, row = aims.draw_aims(front, units, bits)
        above, rivals = aims.offsets(aim, aim.corner[:, :, None] + steps), aims.find_rivals(aim, front)
        return aim, row, aims.energy(aim, above), rivals.horizon, aims.novelty(aim, rivals, units, above)

    aim, row, energy, horizon, novelty = jax.tree.map(np.asarray, judged(front, random_words(101)))
    bent = steps + aim.steepness[:, None, None] * np.maximum(steps, 0)
    np.testing.assert_allclose(energy, (aim.weights[:, :, None] * bent).sum(axis=1), atol=1e-3)
    np.testing.assert_allclose((aim.weights * units).sum(axis=1), 1, rtol=1e-5)
    points = (aim.corner[:, :, None] + steps).transpose(0, 2, 1)
    lead = ((archive - points[:, :, None]) / units).max(axis=3).min(axis=2)
    in_sight = energy <= horizon[:, None]
    assert (row < size).all() and in_sight.mean() > 0.5 and 0.1 < (lead > 0).mean() < 0.99
    np.testing.assert_array_equal(novelty > 0, (lead > 0) & in_sight)
