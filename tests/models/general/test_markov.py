"""The kinds markov and markov_rules."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import precise
import synth
from helpers import ANSWERS, close, outputs, problem_of
from synth.models.general import markov_rules


def moves(*triples, key="rate"):
    return [{"from": a, "to": b, key: value} for a, b, value in triples]


def like_units(count, needed, crews, mtbf, mttr, **more):
    rules = [
        {"rate": f"({count} - n) / ({mtbf})", "set": {"n": "n + 1"}},
        {"when": "n > 0", "rate": f"min(n, {crews}) / ({mttr})", "set": {"n": "n - 1"}},
    ]
    return {"state": {"n": 0}, "up": f"{count} - n >= {needed}", "rules": rules, **more}


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.integers(1, 6),
    st.integers(1, 6),
    st.integers(1, 3),
    st.floats(1, 1e7),
    st.sampled_from(["s", "min", "years"]),
)
def test_three_ways_to_one_chain_agree_in_any_time_unit(count, needed, crews, life, unit):
    needed, scale = min(needed, count), {"s": 1, "min": 60, "years": 31536000}[unit]
    times = {"mission_time": f"30 {unit}", "break_limit": f"1 {unit}"}
    known = outputs(
        "redundant_channel",
        mtbf=f"{life!r} s",
        mttr="2 s",
        units=count,
        needed=needed,
        crews=crews,
        mission_time="30 s",
        break_limit="1 s",
    )
    by_rules = outputs(
        "markov_rules", **like_units(count, needed, crews, f"{life!r} {unit}", f"2 {unit}", **times)
    )
    listed = [(f"s{n}", f"s{n + 1}", f"{count - n} / {life!r} {unit}") for n in range(count)]
    listed += [(f"s{n}", f"s{n - 1}", f"{min(n, crews)} / 2 {unit}") for n in range(1, count + 1)]
    by_list = outputs(
        "markov",
        start="s0",
        up=[f"s{n}" for n in range(count - needed + 1)],
        transitions=moves(*listed),
        **times,
    )
    assert by_rules["states"] == count + 1
    for name, value in known.items():
        expected = value * scale ** (1 if name.startswith("mean_") else -(name == "break_rate"))
        assert (by_rules[name], by_list[name]) == close((expected, expected), 1e-11), name


@pytest.mark.slow
@pytest.mark.parametrize("size", [2, 16, 64, 128])
def test_the_cluster(size):
    known = ANSWERS["cluster, by N"].get(str(size), ANSWERS["cluster"])
    values = synth.load("cluster").evaluate({"N": size}).values
    assert {name: values[name] for name in known} == close(known, 1e-10)


def test_a_large_chain_of_unlike_units_has_the_product_form():
    lives = [1000 * (k + 1) for k in range(11)]
    found = outputs(
        "redundant_channel",
        mtbf=[f"{t} h" for t in lives],
        mttr="2 h",
        crews=11,
        mission_time="1 h",
        break_limit="30 min",
    )
    assert found["unavailability"] == close(math.prod(2 / (t + 2) for t in lives), 1e-10)
    assert found["break_exceedance"] == close(math.exp(-11 / 4), 1e-10)


def test_a_large_chain_is_followed_over_a_long_mission():
    """Thirty-by-thirty states that do not matter, beside one unit that does."""
    noise = [
        {"when": f"{c} {test}", "rate": "3 /h", "set": {c: f"{c} {step}"}}
        for c in "ab"
        for test, step in (("< 29", "+ 1"), ("> 0", "- 1"))
    ]
    model = like_units(2, 1, 1, "1e5 h", "1 h", mission_time="2 years")
    found = outputs(
        "markov_rules",
        **model | {"state": {"n": 0, "a": 0, "b": 0}, "rules": model["rules"] + noise},
    )
    known = outputs("redundant_channel", mtbf="1e5 h", mttr="1 h", units=2, mission_time="2 years")
    assert found["states"] == 2700
    assert {name: found[name] for name in known} == close(known, 1e-8)


def test_a_long_queue_and_its_averages():
    rules = [
        {"when": "n < 5000", "rate": "0.999 /s", "set": {"n": "n + 1"}},
        {"when": "n > 0", "rate": "1 /s", "set": {"n": "n - 1"}},
    ]
    found = outputs(
        "markov_rules",
        state={"n": 0},
        up="n < 5000",
        rules=rules,
        averages={"wait": "n * 1 s", "idle": "n == 0"},
    )
    weights = [mp.mpf("0.999") ** n for n in range(5001)]
    assert found["idle"] == close(float(1 / sum(weights)))
    assert found["wait"] == close(float(sum(n * w for n, w in enumerate(weights)) / sum(weights)))


@pytest.mark.parametrize("length", [2, 1200])
def test_a_chain_with_two_ends_is_shared_between_them(length):
    rules = [
        {"when": f"abs(n) < {length}", "rate": rate, "set": {"n": move}}
        for rate, move in (("1.001 /s", "n + 1"), ("1 /s", "n - 1"))
    ]
    found = outputs("markov_rules", state={"n": 0}, up=f"n > -{length}", rules=rules)
    assert found["unavailability"] == close(1 / (1 + 1.001**length))  # the gambler's ruin


def test_absorbing_and_unreachable_states_are_answered_and_named():
    model = {
        "kind": "markov",
        "start": "new",
        "up": ["new", "safe"],
        "transitions": moves(
            ("new", "safe", "3 /h"), ("new", "lost", "1e-20 /h"), ("ghost", "new", "1 /h")
        ),
    }
    record = synth.Study(models={"m": model}).solve().to_dict()
    values = record["designs"][0]["values"]
    assert (values["m.probability.lost"], values["m.probability.ghost"]) == close((1e-20 / 3, 0))
    assert values["m.mean_time_to_first_failure"] is None
    assert "cannot reach ghost" in record["notes"][0]
    assert "never leaves lost, safe" in record["notes"][1]


def test_a_discrete_chain_is_the_stepped_channel():
    times = {"step": "1 min", "mission_time": "3 h", "break_limit": "5 min"}
    known = outputs(
        "stepped_channel", failure_probabilities=[0.01, 0.02], repair_probability=0.1, **times
    )
    listed = moves(
        ("a", "b", 0.01),
        ("a", "a", 0.99),
        ("b", "c", 0.02),
        ("b", "a", 0.1),
        ("c", "b", 0.1),
        key="probability",
    )
    found = outputs("markov", start="a", up=["a", "b"], transitions=listed, **times)
    assert {name: found[name] for name in known} == close(known)


@pytest.mark.parametrize("life", [1e3, 1e12])
def test_a_rate_that_grows_with_time_gives_weibull_s_law(life):
    listed = moves(("up", "down", f"2 * time / ({life} h)^2"))
    found = outputs("markov", start="up", up="up", transitions=listed, mission_time="500 h")
    assert found["mission_unreliability"] == close(-math.expm1(-((500 / life) ** 2)), 1e-7)
    assert "availability" not in found


def test_rates_that_jump_give_the_flight_link():
    phases = [
        {"name": "a", "duration": "50 min", "blocked_time": "16 s"},
        {"name": "b", "duration": "20 s", "clear_time": "9 s", "blocked_time": "16 s"},
        {"name": "c", "duration": "30 s", "blocked_time": "16 s"},
    ]
    known = outputs("flight_link", failure_rate="0.01 /h", phases=phases)
    listed = moves(
        ("working", "blocked", "(50 min < time <= 3020 s) / 9 s"),
        ("blocked", "working", "1 / 16 s"),
        ("working", "failed", "0.01 /h"),
        ("blocked", "failed", "0.01 /h"),
    )
    found = outputs(
        "markov", start="working", up=["working"], transitions=listed, mission_time="3050 s"
    )
    for state in ("working", "blocked", "failed"):
        assert found[f"probability.{state}"] == close(known[state], 1e-8)


def test_a_search_over_rates_explores_each_structure_once(monkeypatch):
    calls, explore = [], markov_rules.reachability_graph
    monkeypatch.setattr(
        markov_rules, "reachability_graph", lambda *a: calls.append(1) or explore(*a)
    )
    model = like_units("size", 1, 1, "100 h", "repair") | {"kind": "markov_rules"}
    study = synth.Study(
        variables={
            "size": {"min": 2, "max": 4, "integer": True},
            "repair": {"min": "1 h", "max": "50 h"},
        },
        models={"m": model},
        quantities={"cost": "size + 10 h / repair"},
        objectives={"minimize": ["cost"]},
        constraints={"up": "m.availability >= 0.999"},
    )
    result = study.solve()
    values = result.design.values
    exact = precise.measures(
        *precise.channel_generator([360000] * values["size"], [values["repair"]] * values["size"])
    )
    assert (float(exact["unavailability"]), result.status, len(calls)) == (
        close(1e-3, 1e-7),
        "optimal",
        3,
    )


def test_own_chains_are_simulated():
    study = synth.Study(
        models={
            "m": like_units(3, 2, 1, "9 h", "2 h", mission_time="5 h") | {"kind": "markov_rules"}
        }
    )
    assert set(study.simulate(samples=100_000)["verdict"]) == {"agrees"}


GROWS = [{"rate": "1 /h", "set": {"n": "n + 1"}}]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"rules": GROWS}, 'the counter "n" grows without bound'),
        ({"rules": [{"rate": "1 /h", "set": {"n": "2 * n + 1"}}]}, 'the counter "n" grows'),
        ({"max_states": 3}, 'more than 3 states, with the counter "n"'),
        ({"up": "m > 1 and k < 2"}, 'unknown name "k"'),
        ({"up": "n"}, "is no condition"),
        ({"rules": [{"rate": 1, "set": {"n": 1}}]}, r"rules\[1\].rate: 1 needs a unit"),
        ({"rules": [{"rate": "1 /h", "set": {"nn": 1}}]}, 'did you mean "n"'),
        ({"rules": [{"rate": "1 /h", "set": {"n": 0.5}}]}, "not whole"),
        ({"rules": [{"rate": "(n - 1) / 1 h", "set": {"n": 1}}]}, "is negative or undefined"),
    ],
)
def test_faults_in_rules(inputs, message):
    with pytest.raises(synth.StudyError, match=rf"models\.m.*{message}"):
        outputs("markov_rules", **like_units(5, 1, 1, "9 h", "1 h") | inputs)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"up": ["workin"]}, 'did you mean "working"'),
        ({"step": "1 s"}, "give a rate; or"),
        ({"transitions": moves(("working", "b", "time / 1 s / 1 s"))}, "mission_time: missing"),
        ({"transitions": moves(("working", "b", "-1 /s"))}, "0 or more"),
        (
            {
                "step": "1 s",
                "transitions": moves(
                    ("working", "b", 0.6), ("working", "c", 0.6), key="probability"
                ),
            },
            'leaving "working" add up',
        ),
    ],
)
def test_faults_in_a_listed_chain(inputs, message):
    with pytest.raises(synth.StudyError, match=message):
        outputs(
            "markov",
            **{
                "start": "working",
                "up": ["working"],
                "transitions": moves(("working", "b", "1 /h")),
            }
            | inputs,
        )


def test_an_iteration_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr("synth.models.chains.closed_classes._MOST_SWEEPS", 3)
    monkeypatch.setattr("synth.models.chains.closed_classes.MOST_EFFORT", 0)
    with pytest.raises(synth.StudyError, match="did not converge"):
        synth.load("cluster").evaluate()


USERS = [
    {"when": "n < 2", "rate": "1 /h", "set": {"n": "n + 1"}},
    {"when": "n > 0", "rate": "(4 /h) / n", "set": {"n": "n - 1"}},
]


def test_a_guard_decides_a_condition_whose_other_half_is_undefined():
    rules = [USERS[0], {"rate": "(n > 0) * 4 /h / n", "set": {"n": "n - 1"}}]
    for written in (USERS, rules):
        found = outputs("markov_rules", state={"n": 0}, up="n == 0 or 4 / n > 2", rules=written)
        assert found["availability"] == close(10 / 11)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"up": "4 / n > 2"}, r"\.up: is undefined at n=0; guard"),
        ({"up": "not 4 / n > 2"}, r"\.up: is undefined at n=0"),
        ({"rules": [*USERS, USERS[0] | {"when": "1 / n > 1"}]}, r"\[3\].when: is undefined at n=0"),
        ({"rules": [*USERS, USERS[0] | {"set": {"n": "n / n"}}]}, r"set.n: is undefined at n=0"),
        (
            {"rules": [*USERS, {"rate": "n / n / 1 h", "set": {"n": 0}}]},
            r"\[3\].rate: is negative or",
        ),
        ({"averages": {"share": "1 / n > 0.7"}}, "share is undefined .it has no value at n=0"),
    ],
)
def test_what_is_undefined_in_a_state_is_not_taken_for_false(inputs, message):
    model = {"kind": "markov_rules", "state": {"n": 0}, "up": "n < 2", "rules": USERS}
    model |= {"averages": {"share": "n"}} | inputs
    with pytest.raises(synth.StudyError, match=message):
        synth.Study(models={"m": model}, constraints={"c": "m.share >= 0"}).evaluate()


@pytest.mark.parametrize("engine", ["auto", "scipy"])
def test_a_unit_that_is_never_repaired_meets_no_limit_between_failures(engine):
    model = {"start": "ok", "up": "ok", "transitions": moves(("ok", "failed", "1 / life"))}
    study = synth.Study(
        variables={"life": {"min": "100 h", "max": "1e6 h"}},
        models={"m": {"kind": "markov", **model}},
        objectives={"minimize": ["life"]},
        constraints={"rare": "m.mean_time_between_failures >= 50000 h"},
    )
    with pytest.raises(synth.StudyError, match="use mean_time_to_first_failure"):
        study.solve(engine=engine)


def test_only_the_designs_that_may_end_down_lose_their_break_rate():
    listed = moves(
        ("new", "ok", "1 /h"),
        ("new", "dead", "early"),
        ("ok", "down", "1 /s"),
        ("down", "ok", "1 /s"),
    )
    study = synth.Study(
        variables={"early": {"min": 0, "max": "1 /h"}},
        models={
            "m": {"kind": "markov", "start": "new", "up": ["new", "ok"], "transitions": listed}
        },
    )
    with np.errstate(all="ignore"):
        found = problem_of(study).batch(np.array([[0], [1e-9], [0]])).named("m.break_rate")
    assert found == pytest.approx([0.5, math.nan, 0.5], nan_ok=True)


def test_a_chain_that_never_breaks_meets_any_limit_between_failures():
    listed = moves(("a", "b", "1 /h"), ("b", "down", 0))
    study = synth.Study(
        models={"m": {"kind": "markov", "start": "a", "up": ["a", "b"], "transitions": listed}},
        constraints={"rare": "m.mean_time_between_failures >= 50000 h"},
    )
    assert study.solve().status == "feasible"


def test_a_block_that_is_never_repaired_leaves_the_system_s_availability():
    unit = {"kind": "markov", "start": "ok", "up": "ok", "transitions": moves(("ok", "b", "1 /h"))}
    blocks = {"a": {"model": "unit"}, "b": {"mtbf": "9 h", "mttr": "1 h"}}
    system = {"kind": "blocks", "structure": "parallel(a, b)", "blocks": blocks}
    values = synth.Study(models={"unit": unit, "system": system}).evaluate().values
    assert (values["system.availability"], values["system.break_rate"]) == (close(0.9), None)


@pytest.mark.parametrize(
    ("condition", "exactly"),
    [
        ("1 - n / 10 > 0.3", lambda n: n < 7),
        ("1 - n * 10 % > 30 %", lambda n: n < 7),
        ("n * 10 % <= 30 %", lambda n: n <= 3),
        ("1000.3 - n / 10 - 1000 >= 0", lambda n: n <= 3),
        ("0.9 - 0.3 * n != 0", lambda n: n != 3),
        ("floor(100.1 * n - 100 * n) < 1", lambda n: n < 10),
        ("ceil(n / 3) * 3 > n", lambda n: n % 3 > 0),
        ("1 - 0.1^n < 1", lambda n: True),
        ("n + 1e-20 > 3", lambda n: n >= 3),
        ("1 - exp(-1e-30 * pi * n) > 0", lambda n: n > 0),
        ("sqrt(n)^2 > n", lambda n: False),
        ("sin(pi * n / 4) > 0", lambda n: n % 8 in (1, 2, 3)),
        ("sin(n * 45 deg) > 0", lambda n: n % 8 in (1, 2, 3)),
        ("max(n * 0.1, 0.2) <= 0.3", lambda n: n <= 3),
    ],
)
def test_a_condition_is_decided_as_exact_numbers_decide_it(condition, exactly):
    model = like_units(20, 1, 20, "1 h", "1 h") | {"up": condition, "averages": {"a": condition}}
    found = outputs("markov_rules", **model)
    known = sum(math.comb(20, n) for n in range(21) if exactly(n)) / 2**20
    assert (found["availability"], found["a"]) == (close(known), close(known))


@pytest.mark.parametrize("share", ["0.3", "0.1 * 3", "1 - 0.7"])
def test_a_condition_on_a_share_just_meets_its_limit_at_the_best_repair_time(share):
    model = like_units(10, 1, 10, "1000 h", "mttr", kind="markov_rules")
    study = synth.Study(
        parameters={"share": share},
        variables={"mttr": {"min": "1 h", "max": "100 h"}},
        models={"m": model | {"up": "1 - n / 10 > share"}},
        objectives={"maximize": ["mttr"]},
        constraints={"a": "m.unavailability <= 1e-9"},
    )
    down = 27.1161 / 1027.1161
    known = sum(math.comb(10, n) * down**n * (1 - down) ** (10 - n) for n in range(7, 11))
    assert known == close(1e-9, 1e-4)
    assert study.evaluate({"mttr": "27.1161 h"}).values["m.unavailability"] == close(known)


@pytest.mark.parametrize("following", ["n + 1", "(0.1 * n + 0.1) * 10"])
def test_a_rate_that_falls_to_zero_stops_its_counter(following):
    rules = [
        {"rate": "(0.9 - 0.3 * n) / 1 h", "set": {"n": following}},
        {"when": "n > 0", "rate": "1 /h", "set": {"n": "n - 1"}},
    ]
    found = outputs("markov_rules", state={"n": 0}, up="n < 3", rules=rules)
    assert (found["states"], found["unavailability"]) == (4, close(0.162 / 2.602))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_deep_and_narrow_chain_has_the_states_of_a_plain_search(seed):
    depth, side, trap = np.random.default_rng(seed).integers([300, 70, 200], [3000, 290, 290])
    steps = [
        (f"n < {depth}", lambda n, m: n < depth, 1, 0),
        (f"n == {side} and m < 2", lambda n, m: n == side and m < 2, 0, 1),
        (f"n == {trap} and m == 1", lambda n, m: n == trap and m == 1, 5000, 0),
        ("n > 0 and m == 0", lambda n, m: n > 0 and m == 0, -1, 0),
    ]
    reached, seen = [(0, 0)], {(0, 0)}
    for n, m in reached:
        new = {(n + dn, m + dm) for _, fires, dn, dm in steps if fires(n, m)} - seen
        reached += new
        seen |= new
    rules = [
        {"when": when, "rate": "1 /h", "set": {"n": f"n + {dn}", "m": f"m + {dm}"}}
        for when, _, dn, dm in steps
    ]
    model = {"kind": "markov_rules", "state": {"n": 0, "m": 0}, "up": "n < 2", "rules": rules}
    assert synth.Study(models={"c": model}).evaluate().values["c.states"] == len(seen)
