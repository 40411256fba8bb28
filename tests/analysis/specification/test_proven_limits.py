"""What a specification promises: that its limits are proven, or else that they were searched."""

import csv
from itertools import product

import numpy as np
import pytest

import synth
from helpers import DATA, HOUR, close, small_study, whole
from synth.analysis import specify
from synth.pipeline import Job


def specified(study, **flags):
    study = synth.load(DATA / "faults" / f"{study}.toml") if isinstance(study, str) else study
    record = study.solve(**{"engine": "scipy"} | flags).to_dict()
    return record, {line["variable"]: line for line in record["specification"]}


def notes(record):
    return " ".join(record["specification_notes"])


@pytest.mark.slow
def test_all_repairs_at_their_limits_together_keep_the_availability():
    record, lines = specified("box-corner")
    assert record["specification_status"] == "proven"
    assert [lines[f"mttr{k}"]["upper"] for k in range(10)] == [5 * HOUR] * 10
    assert (1e5 / (1e5 + 5.01)) ** 10 < 0.9995 <= (1e5 / (1e5 + 5)) ** 10


@pytest.mark.parametrize("count", [3, 60])
def test_one_corner_proves_a_series_of_any_length(count):
    names = [f"u{k}" for k in range(count)]
    study = synth.Study(
        variables={name: {"min": "0.01 h", "max": "24 h"} for name in names},
        models={
            "m": {
                "kind": "blocks",
                "structure": f"series({', '.join(names)})",
                "blocks": {name: {"mtbf": "1e5 h", "mttr": name} for name in names},
            }
        },
        constraints={"up": f"m.availability >= {1 - 5e-5 * count}"},
    )
    record, lines = specified(study)
    worst = np.prod([1e5 * HOUR / (1e5 * HOUR + line["upper"]) for line in lines.values()])
    assert record["specification_status"] == "proven"
    assert 0.98 < (1 - worst) / (5e-5 * count) <= 1


def test_a_forbidden_band_is_kept_out():
    record, lines = specified("box-guard-band")
    assert (lines["f"]["lower"], lines["f"]["upper"]) in [(960e6, 1176e6), (1177e6, 1215e6)]
    assert "shall lie between" in lines["f"]["text"]
    assert (lines["f"]["parent"], record["specification_status"]) == (["guard"], "proven")


@pytest.mark.parametrize(
    "guard",
    ["abs(x1 - x2 - 3.21) >= 1e-5", "x1 != 7.77", "1 / (x1 - 6)^2 >= 0", "sin(9 * x1) <= 0.999999"],
)
def test_so_is_one_that_no_sample_would_hit(guard):
    record, lines = specified(small_study([(0, 10), (0, 1), (1, 50)], "x3", guard, "x3 >= 10"))
    (a, b), (c, d) = ((lines[name]["lower"], lines[name]["upper"]) for name in ("x1", "x2"))
    peaks = (np.pi / 2 + 2 * np.pi * np.arange(15)) / 9
    forbidden = {"a": [3.21], "x": [7.77], "1": [6], "s": peaks}[guard[0]]
    low, high = (a - d, b - c) if "x2" in guard else (a, b)
    assert not any(low <= value <= high for value in forbidden)
    assert (record["specification_status"], lines["x3"]["open"]) == ("proven", ["upper"])
    assert a < b


def test_choices_are_worded_as_choices():
    _, lines = specified("box-choices")
    assert lines["f"]["text"] == "f shall be one of 118 MHz, 120 MHz, 123 MHz or 125 MHz."
    assert lines["f"]["choices"] == [118e6, 120e6, 123e6, 125e6]


def test_a_choice_that_fails_is_left_out_wherever_it_stands():
    makes = {"a": {"gain": 3}, "b": {"gain": 1}, "c": {"gain": 4}}
    variables = [{"choices": [1, 2, 3, 4]}, {"choices": makes}, (1, 50)]
    _, lines = specified(small_study(variables, "x3", "x1 != 3", "x2.gain >= 2", "x3 >= 10"))
    assert [lines[name]["choices"] for name in ("x1", "x2")] == [[1, 2, 4], ["a", "c"]]
    assert lines["x2"]["text"] == "x2 shall be one of a or c."


@pytest.mark.parametrize(("guard", "said"), [("0.1 MHz", True), ("0 MHz", False)])
def test_steps_are_stated_where_a_value_between_them_would_fail(guard, said):
    channel = {"min": "118 MHz", "max": "137 MHz", "step": "1 MHz"}
    study = small_study([channel, (1, 50)], "x2", f"abs(x1 - 121.5 MHz) >= {guard}", "x2 >= 10")
    text = specified(study)[1]["x1"]["text"]
    assert (text == "x1 shall lie between 118 MHz and 137 MHz, in steps of 1 MHz.") == said
    assert ("steps" in text) == said


def test_one_forbidden_channel_does_not_pin_the_rest():
    _, lines = specified("box-collapses")
    assert lines["p"]["text"] == "p shall be at least 10."
    assert (lines["channel"]["lower"], lines["channel"]["upper"]) in [(1, 420), (422, 2280)]


def test_a_front_s_limits_protect_what_the_design_was_picked_for():
    record, lines = specified("box-drops-objective")
    power = record["designs"][record["chosen"]]["values"]["power"]
    assert 0.95**2 <= lines["power"]["lower"] / power <= 0.95**2 * 1.01
    assert "do not protect cost;" in notes(record)


def test_hold_says_which_objectives_are_protected_and_how_closely(tmp_path):
    path = tmp_path / "held.toml"
    text = (DATA / "faults/box-drops-objective.toml").read_text()
    path.write_text(text + '[specification]\nhold = { service = false, cost = "1 %" }')
    record, lines = specified(synth.load(path))
    cost = record["designs"][record["chosen"]]["values"]["cost"]
    assert lines["power"]["open"] == ["lower"]
    assert 30000 + lines["power"]["upper"] ** 2 <= 1.01 * cost
    assert "do not protect service;" in notes(record)
    for hold, complaint in [("servis = true", 'did you mean "service"'), ("cost = -1", "a share")]:
        path.write_text(text + f"[specification]\nhold = {{ {hold} }}")
        with pytest.raises(synth.StudyError, match=f"specification.hold.*{complaint}"):
            synth.load(path)


def test_an_equality_is_stated_as_one_and_pins_only_its_own_variables():
    study = small_study([(1, 9)] * 3, "x1 + 2 * x2 + x3", "x1 * x2^2 == 10", "x3 >= 2")
    record, lines = specified(study)
    (solved,) = (line for line in lines.values() if line["equality"])
    assert solved["text"].endswith(
        f"{solved['value']}, such that the equality x1 * x2^2 == 10 holds."
    )
    assert lines["x1"]["lower"] * lines["x2"]["lower"] ** 2 == close(10)
    assert all(len(line["value"].removeprefix("about ")) <= 6 for line in lines.values())
    assert (lines["x3"]["open"], record["specification_status"]) == (["upper"], "proven")


@pytest.mark.slow
def test_a_design_that_is_wedged_between_constraints_still_gets_short_figures():
    limits = ("x2 <= 1.0001 * x1 * sqrt(2) - 1", "x2 >= 0.99 * x1 * sqrt(2) - 0.9")
    _, lines = specified(small_study([(1, 30)] * 2, "x1", *limits))
    assert all(len(figure) <= 7 for line in lines.values() for figure in line["value"].split())
    for x1, x2 in product(*((line["lower"], line["upper"]) for line in lines.values())):
        assert 0.99 * x1 * 2**0.5 - 0.9 <= x2 <= 1.0001 * x1 * 2**0.5 - 1
    assert lines["x1"]["lower"] == close(0.1 / 0.0101 / 2**0.5, 0.02)


def test_a_side_is_not_left_open_if_a_constraint_lies_just_beyond_the_range():
    _, lines = specified(small_study([(1, 10)], "x1", "x1 >= 3", "x1 <= 12"))
    assert lines["x1"]["text"] == "x1 shall lie between 3 and 10."


def test_the_margin_note_names_each_constraint_that_keeps_none():
    limits = ("x1 >= 2", "x2 - 3 >= 0", "x3 == 4", "x4 >= 8.5")
    record, lines = specified(small_study([(1, 9)] * 4, "x1 + x2 + x3 + x4", *limits), margin=0.1)
    assert [line["lower"] for line in lines.values()] == [2.2, 3, 4, 8.5]
    assert "10% under each constraint but c4, c2 and c3." in notes(record)
    assert "No design was found with a design margin of 10% under c4" in notes(record)


@pytest.mark.slow
@pytest.mark.parametrize(
    "written",
    [
        "integrity >= 1 - 0.5e-9",
        "1 - risk >= 0.9999999995",
        "99.99999995 % <= integrity",
        "1 - risk / 2 - risk / 2 >= 1 - 0.5e-9",
        "(1 - risk / 2) * (1 - risk / 2) >= 1 - 0.5e-9",
    ],
)
def test_a_limit_on_one_minus_risk_is_the_limit_on_the_risk(tmp_path, written):
    path = tmp_path / "risk.toml"
    text = (DATA / "faults/margin-one-minus-risk.toml").read_text()
    path.write_text(text.replace("integrity >= 1 - 0.5e-9", written))
    study = synth.load(path)
    assert study.evaluate({"proof": "3000 h"}).margins["intact"] == close(-2, 1e-8)
    record, lines = specified(study, margin="10 %")
    assert (lines["proof"]["upper"], lines["proof"]["parent"]) == (900 * HOUR, ["intact"])
    (price,) = record["prices"]
    assert (price["tighter"], price["easier"]) == close((-10 * HOUR, 10 * HOUR), 1e-5)


@pytest.mark.slow
def test_a_function_s_limits_are_searched_for_every_constraint_from_their_corner():
    def loads(**x):
        return {f"g{k}": sum(x.values()) - x[f"x{k}"] for k in range(12)}

    names = {f"x{k}": f"x{k}" for k in range(12)}
    study = synth.Study(
        variables={name: {"min": 0, "max": 10} for name in names},
        models={"m": {"kind": "python", "function": loads, **names}},
        constraints={f"c{k}": f"m.g{k} <= {90 - k}" for k in range(12)},
    )
    record, lines = specified(study, engine="auto", trials=20)
    uppers = np.array([line["upper"] for line in lines.values()])
    assert np.all(uppers.sum() - uppers <= 90 - np.arange(12))
    assert record["specification_status"] == "searched"
    assert "searched, not proven" in notes(record)
    assert "c11" in notes(record)


def test_a_model_that_refuses_some_designs_costs_only_those():
    pool = {
        "kind": "markov_rules",
        "state": {"good": "10 - n"},
        "up": "good >= 1",
        "max_states": 6,
        "rules": [
            {"rate": "good / 100 h", "set": {"good": "good - 1"}},
            {"when": "good < 10 - n", "rate": "1 /h", "set": {"good": "good + 1"}},
        ],
    }
    study = synth.Study(
        variables={"n": whole(1, 9)},
        models={"m": pool},
        objectives={"maximize": ["n"]},
        constraints={"up": "m.availability >= 0.999"},
    )
    job = Job.of(study)
    found = specify(job.run(), np.array([8.0]), job.statement, job.problem)
    assert [line.text for line in found.lines] == ["n shall lie between 5 and 8."]
    assert "a model failed. The first: models.m: there are more than 6" in " ".join(found.notes)


def test_a_negative_range_reaches_a_requirements_tool_without_an_apostrophe(tmp_path):
    variables = [(-9, 9), {"choices": [-3, -1, 2]}, (1, 9)]
    small_study(variables, "x3", "abs(x1 + 2) <= 1", "x2 < 0").solve().save(tmp_path)
    rows = csv.DictReader((tmp_path / "requirements.csv").read_text("utf-8").splitlines())
    assert [row["Value"] for row in rows][:2] == ["from -3 to -1", "one of -3 or -1"]


def test_a_side_that_first_helps_and_then_harms_is_not_left_open():
    blocks = {"radio": {"mtbf": "1000 h", "mttr": "swap", "copies": 2}}
    blocks["antenna"] = {"mtbf": "1e6 h", "mttr": "mast"}
    study = synth.Study(
        variables={name: {"min": "0.5 h", "max": "48 h"} for name in ("swap", "mast")},
        models={"s": {"kind": "blocks", "structure": "series(radio, antenna)", "blocks": blocks}},
        quantities={"cost": "10 h / swap + 1 h / mast"},
        objectives={"minimize": ["cost"]},
        constraints={"short": "s.mean_break_time <= 2 h"},
    )
    _, lines = specified(study)  # with no breaks of the radios, the antenna's long ones are all
    assert lines["mast"]["upper"] > 2 * HOUR
    assert lines["swap"]["open"] == []


@pytest.mark.parametrize(
    ("limit", "least"), [("ceil(2000 / x1) <= 10", 250), ("x1 <= 11 or x1 >= 300", 360)]
)
def test_a_margin_is_found_across_a_step_or_a_gap(limit, least):
    record, lines = specified(small_study([(10, 900)], "x1", limit), margin="20 %")
    assert lines["x1"]["lower"] == close(least, 5e-3)
    assert "The limits keep a design margin of 20% under each constraint." in notes(record)


def test_the_limit_that_picked_a_design_is_protected_also_with_a_later_margin():
    result = synth.load(DATA / "faults/box-drops-objective.toml").solve(pick="service >= 120 NM")
    for found in (result, result.pick(margin="1 %")):
        assert 50 <= found.specification["lower"][0] < 52


def test_a_catalogue_that_may_not_mix_keeps_its_limits_from_mixing(tmp_path):
    rows = [f"s{k},{part},0.9,1" for k in range(12) for part in "ab"]
    (tmp_path / "parts.csv").write_text("\n".join(["subsystem,part,availability,cost", *rows]))
    parts = {"kind": "catalogue", "file": str(tmp_path / "parts.csv"), "mixing": False}
    parts |= {"min_parts": 0, "max_parts": 4}
    study = synth.Study(
        models={"m": parts},
        objectives={"minimize": ["m.cost"]},
        constraints={"first": "m.block.s0 >= 0.98"},
    )
    record, lines = specified(study, engine="auto")
    assert record["specification_status"] == "proven"
    most = {name: line["upper"] for name, line in lines.items()}
    assert all(most.get(f"m.s{k}.a", 0) * most.get(f"m.s{k}.b", 0) == 0 for k in range(12))
