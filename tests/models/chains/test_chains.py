from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import precise
import synth
from helpers import HOUR, close, outputs, problem_of


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def seconds(values):
    return [f"{value!r} s" for value in values]


@given(st.tuples(*[decades(-11, -1)] * 3), decades(-4, -0.1))
def test_stepped_channel_follows_equations_10_to_13(failures, repair):
    found = outputs(
        "stepped_channel",
        failure_probabilities=list(failures),
        repair_probability=repair,
        step="1 s",
    )
    q1, q2, q3, mu = map(Fraction, (*failures, repair))
    first = 1 / q1 + 1 / q2 + 1 / q3 + mu / (q1 * q2) + mu / (q2 * q3) + mu**2 / (q1 * q2 * q3)
    up = (q1 * q2 + q1 * mu + mu**2) / (q1 * q2 * q3)
    assert found["mean_time_to_first_failure"] == close(float(first), 1e-13)
    assert found["mean_up_time"] == close(float(up), 1e-13)
    assert found["mean_break_time"] == close(float(1 / mu), 1e-13)
    assert found["mean_time_between_failures"] == close(float(up + 1 / mu), 1e-13)


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.lists(st.tuples(decades(4, 13), decades(1, 5)), min_size=1, max_size=3),
    st.integers(1, 3),
    st.integers(1, 3),
    st.sampled_from([0.0, 1e-14]),
    decades(0, 8),
)
def test_redundant_channel_matches_high_precision(units, needed, crews, shock, mission):
    mtbf, mttr = zip(*units, strict=True)
    needed = min(needed, len(units))
    found = outputs(
        "redundant_channel",
        mtbf=seconds(mtbf),
        mttr=seconds(mttr),
        needed=needed,
        crews=crews,
        common_cause_rate=f"{shock} /s",
        mission_time=f"{mission!r} s",
        break_limit="10 min",
    )
    exact = precise.measures(
        *precise.channel_generator(mtbf, mttr, needed, crews, shock), mission, 600
    )
    for name, value in exact.items():
        assert found[name] == close(float(value), 1e-11), name


def test_like_units_lump_without_changing_the_answer():
    found = outputs("redundant_channel", mtbf="1000 h", mttr="5 h", units=4, needed=2, crews=2)
    exact = precise.measures(*precise.channel_generator([1000 * HOUR] * 4, [5 * HOUR] * 4, 2, 2))
    assert {name: found[name] for name in exact} == close({k: float(v) for k, v in exact.items()})


def test_many_units_do_not_overflow():
    found = outputs("redundant_channel", mtbf="1 h", mttr="1 h", units=300)
    assert found["unavailability"] == close(np.exp(-1))  # Erlang's formula as n grows


def test_a_channel_that_is_never_repaired_ends_down():
    found = outputs(
        "stepped_channel", failure_probabilities=[0.1, 0.2], repair_probability=0, step="1 s"
    )
    assert found["availability"] == 0
    assert found["mean_time_to_first_failure"] == close(15)
    assert found["mean_break_time"] is None


def test_a_channel_that_cannot_fail_is_always_up():
    found = outputs(
        "stepped_channel", failure_probabilities=[0.1, 0], repair_probability=0.5, step="1 s"
    )
    assert (found["unavailability"], found["mean_time_to_first_failure"]) == (0, None)


@pytest.mark.parametrize(
    "inputs", [{"units": "n", "mtbf": "900 h"}, {"mtbf": ["900 h", "50 h"], "crews": "n"}]
)
def test_a_batch_gives_what_its_designs_give_alone(inputs):
    study = synth.Study(
        variables={"n": {"min": 1, "max": 4, "integer": True}, "t": {"min": "1 h", "max": "9 h"}},
        models={"m": {"kind": "redundant_channel", "mttr": "t", "mission_time": "9 * t", **inputs}},
    )
    problem = problem_of(study)
    points = problem.space.from_unit(np.random.default_rng(0).random((12, 2)))
    batch = problem.batch(points)
    for row, (n, t) in enumerate(points.tolist()):
        for name, value in study.evaluate({"n": n, "t": f"{t!r} s"}).values.items():
            assert batch.named(name)[row] == close(value, 1e-12)
