import numpy as np

from synth.maths import settled


def test_a_large_batch_is_settled_as_its_small_parts_are():
    draws, count = np.random.default_rng(0), 50_000
    digits = draws.integers(-(10**12), 10**12, count) // 10 ** draws.integers(0, 12, count)
    noise = 1 + draws.integers(-6, 7, count) * 2.0**-52
    values = digits * 10.0 ** draws.integers(-320, 295, count) * noise
    values[:4] = 0, np.nan, np.inf, 7200.000000000001
    whole = settled(values)
    np.testing.assert_array_equal(whole, np.hstack([*map(settled, np.split(values, 100))]))
    assert whole[3] == 7200
