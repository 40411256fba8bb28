"""A result's trials, its check of bids, comparisons, and what a notebook shows of each."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import synth
from helpers import DATA, HOUR, close

MARKUP = "<script>alert(1)</script>"


def box(x, size, kind):
    if x > 3.5:
        raise ValueError("too far")
    return {"gain": x * size + (kind == "b"), "heat": x}


def searched(**keywords):
    model = {"kind": "python", "function": lambda x, size, sort: box(x, size, sort)}
    return synth.Study(
        variables={
            "x": {"min": 0, "max": 4},
            "size": {"choices": [10, 25, 40]},
            "sort": {"choices": ["a", "b"]},
        },
        models={"m": model | {"x": "x", "size": "size", "sort": "sort"}},
        objectives={"maximize": ["m.gain"]},
        constraints={"cool": "m.heat <= 2"},
    ).solve(engine="optuna", sampler="tpe", **{"trials": 20} | keywords)


@pytest.mark.parametrize("out", [False, True])
def test_trials_hold_the_study_s_own_values_and_are_saved_with_the_result(tmp_path, out):
    result = searched(out=tmp_path / "run" if out else None)
    trials = result.trials
    assert list(trials["number"]) == list(range(20))
    assert set(trials["params_size"]) <= {10, 25, 40}
    failed = trials["params_x"] > 3.5
    gain = trials["params_x"] * trials["params_size"] + (trials["params_sort"] == "b")
    np.testing.assert_allclose(trials["value"], gain.mask(failed))
    assert (
        list(trials["state"] == "FAIL") == list(failed) == list(trials["cause"].str.contains("far"))
    )
    assert failed.any()
    assert list(trials["feasible"]) == list(trials["params_x"] <= 2)
    assert trials["value"][trials["feasible"]].max() == result.design.values["m.gain"]
    for folder in ("run", "other"):
        result.pick().save(tmp_path / folder, report=False)
        pd.testing.assert_frame_equal(synth.load_result(tmp_path / folder).trials, trials)


def test_a_search_resumes_from_the_journal_that_save_wrote(tmp_path):
    first = searched(trials=6)
    first.save(tmp_path, report=False)
    trials = searched(trials=9, out=tmp_path, resume=True).trials
    assert len(trials) == 9
    pd.testing.assert_frame_equal(trials[:6], first.trials)
    with pytest.raises(synth.StudyError, match="resume: the study has changed"):
        searched(out=tmp_path, resume=True, set={"size": 10})


def test_a_cheap_front_in_a_database_has_its_trials_too(tmp_path):
    study = channel().model_copy(update={"objectives": {"maximize": ["mttr", "u.availability"]}})
    trials = study.solve(engine="optuna", trials=12, storage=f"sqlite:///{tmp_path}/t.db").trials
    mttr = trials["params_mttr"]
    np.testing.assert_allclose(trials["values_mttr"], mttr)
    np.testing.assert_allclose(trials["values_u.availability"], 1 - mttr / (990 * HOUR + mttr))


def test_another_search_s_journal_is_not_dropped_unasked(tmp_path):
    searched(out=tmp_path / "a", seed=1)
    result = searched(seed=2)
    with pytest.raises(synth.StudyError, match=r"trials\.journal: is already there"):
        result.save(tmp_path / "a", report=False)
    result.save(tmp_path / "a", report=False, overwrite=True)
    assert [path.name for path in (tmp_path / "a").glob("trials*")] == ["trials.journal"]
    pd.testing.assert_frame_equal(synth.load_result(tmp_path / "a").trials, result.trials)


def test_trials_of_the_first_format_are_read_without_running_its_code(tmp_path):
    folder = shutil.copytree(DATA / "format-1/search", tmp_path / "search")
    trials = synth.load_result(folder).trials
    first = trials.loc[0, ["params_x", "params_n", "value"]]
    assert (len(trials), *first) == (8, 2.195254015709299, 3, 0.004428632162069205)
    assert trials["params_n"].dtype == np.int64
    assert synth.load_result(DATA / "format-1/front").trials is None
    (folder / "trials.journal").write_text("[]\n{")
    with pytest.warns(UserWarning, match="damaged"):
        assert synth.load_result(folder).trials is None
    (folder / "trials.journal").unlink()
    with pytest.warns(UserWarning, match="was not kept"):
        assert synth.load_result(folder).trials is None


def channel(limit=0.01):
    """Its longest MTTR is 990 h * limit / (1 - limit)."""
    return synth.Study(
        title=MARKUP,
        labels={"mttr": f"$a$ {MARKUP}"},
        variables={"mttr": {"min": "1 h", "max": "24 h"}},
        models={"u": {"kind": "redundant_channel", "mtbf": ["990 h"], "mttr": "mttr"}},
        objectives={"maximize": ["mttr"]},
        constraints={"up": f"u.unavailability <= {limit}"},
    )


@pytest.fixture(scope="module")
def issued():
    return channel().solve(engine="scipy")


def test_check_gives_what_the_command_prints(issued, cli, tmp_path):
    issued.save("issued", report=False)
    ran = cli("check", "issued", "--set", "mttr=4 h", "--json")
    assert issued.check({"mttr": np.timedelta64(4, "h")}) == json.loads(ran.out)
    offer = json.loads(ran.out)["bids"]["offer"]
    assert (offer["compliant"], offer["system_met"]) == (True, True)
    assert offer["requirements"]["mttr"]["offered"] == 4 * HOUR
    assert offer["margins"]["up"] == close(1 - 400 / 994)


def test_bids_come_as_a_frame_a_dictionary_or_a_table(issued, tmp_path):
    bids = pd.DataFrame({"A": [pd.Timedelta("4h")], "B": ["11 h"], "C": [np.nan]}, ["REQ-001"])
    verdicts = {name: bid["verdict"] for name, bid in issued.check(bids)["bids"].items()}
    assert verdicts == {"A": "complies", "B": "fails", "C": "incomplete"}
    assert issued.check(bids.reset_index(names="name")) == issued.check(dict(bids))
    (tmp_path / "bids.csv").write_text("name,A,Owner\nmttr,4 h,Sales\n")
    with pytest.raises(synth.StudyError, match=r'add ignore=\["Owner"\]'):
        issued.check(tmp_path / "bids.csv")
    assert list(issued.check(tmp_path / "bids.csv", ignore="Owner")["bids"]) == ["A"]
    with pytest.raises(synth.StudyError, match="values: needs a dictionary"):
        issued.check([4])
    with pytest.raises(synth.StudyError, match="add its own, which is s if it is in SI"):
        issued.check({"mttr": 14400})


def test_compare_gives_what_the_command_prints(issued, cli):
    tighter = channel(0.005).solve(engine="scipy")
    issued.save("a", report=False)
    tighter.save("b", report=False)
    assert synth.compare("a", "b").to_dict() == json.loads(cli("compare", "a", "b", "--json").out)
    assert synth.compare([issued, tighter]).to_dict() == synth.compare(issued, tighter).to_dict()
    with pytest.raises(synth.StudyError, match="choose another folder, or add overwrite=True"):
        issued.save("a")


def test_a_notebook_shows_users_words_as_text(issued):
    study = channel()
    for shown in (
        study,
        issued,
        study.sweep({"mttr": "1 h:9 h:30"}),
        synth.compare(issued, issued),
    ):
        html = shown._repr_html_()
        assert "<script" not in html
        assert "&lt;script&gt;" in html or isinstance(shown, synth.Sweep)
        assert html.startswith('<div class="tex2jax_ignore mathjax_ignore">')
    assert "REQ-001" in issued._repr_html_()
