import jax.numpy as jnp
import numpy as np

from eojax.algorithms.guided.prices import climb


def test_climb_finds_where_demand_meets_the_limit_at_any_scale():
    clearing = jnp.array([[1.0, 3.0], [1e3, 2e2], [1e-3, 5e-3]])
    prices = climb(lambda prices, smoothing: 1e6 * (clearing / prices - 1), jnp.ones((3, 2)), 300)
    np.testing.assert_allclose(prices, clearing, rtol=0.01)


def test_prices_stay_finite_when_a_limit_can_never_be_met_and_vanish_when_it_never_binds():
    prices = climb(lambda prices, smoothing: jnp.array([[1.0], [-1.0]]), jnp.ones((2, 1)), 300)
    assert 1e5 < prices[0, 0] < np.inf and 0 < prices[1, 0] < 1e-5
