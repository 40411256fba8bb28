import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

import synth
from helpers import close, edited
from synth.models import KINDS
from synth.report.numbers import amount
from synth.results import ShownUnit

DESIGN = [
    "--set",
    "crews=3",
    *(f"--set={n}_mttr=30 min" for n in ("primary", "secondary", "finder")),
]


@pytest.mark.slow
def test_run_writes_a_result_folder_and_a_summary_in_the_study_s_units(cli):
    ran = cli("run", "repair-policy", "--engine", "scipy")
    assert ran.status == 0
    assert "MTTR of the primary radar = 16.72 h" in ran.out and "primary_mttr = 16.72 h" in ran.out
    assert [line.split()[0] for line in ran.out.splitlines() if "binds" in line] == ["Availability"]
    folder = Path("results/repair-policy")
    assert {"result.json", "designs.csv", "report.html", "study.toml"} <= {
        f.name for f in folder.iterdir()
    }
    (row,) = csv.DictReader((folder / "designs.csv").read_text("utf-8-sig").splitlines())
    values = json.loads((folder / "result.json").read_text())["designs"][0]["values"]
    assert float(row["primary_mttr [h]"]) == close(values["primary_mttr"] / 3600)


def test_json_is_all_that_is_printed(cli):
    ran = cli("run", "repair-probability", "--json", "--out", "here", "--no-report", "--seed", 5)
    record = json.loads(ran.out)
    assert record == json.loads(Path("here/result.json").read_text())
    assert (record["format"], record["status"], record["chosen"], record["seed"]) == (
        1,
        "optimal",
        0,
        5,
    )
    assert not Path("here/report.html").exists()


@pytest.mark.slow
def test_no_design_gives_exit_3_and_still_a_report(cli):
    ran = cli("run", "impossible", "--json")
    assert (ran.status, json.loads(ran.out)["designs"]) == (3, [])
    assert "No design meets" in Path("results/impossible/report.html").read_text("utf-8")


def test_a_flag_wins_over_the_file_and_set_overrides(cli, tmp_path):
    extra = '[parameters]\nlimit = "90 min"\n[search]\nengine = "optuna"\nseed = 3\n[variables]'
    study = edited("repair-probability", tmp_path, "<= 90 min", "<= limit", "[variables]", extra)
    record = json.loads(cli("run", study, "--json", "--engine=scipy", "--set", "limit=4 min").out)
    assert (record["engine"], record["seed"]) == ("scipy", 3)
    assert record["designs"][0]["values"]["repair"] == close(0.25, 1e-7)


def test_eval_shows_one_design(cli):
    design = json.loads(cli("eval", "repair-policy", "--json", *DESIGN).out)
    expected = 0.5**3 / (900.5 * 1500.5 * 2500.5)
    assert design["values"]["channel.unavailability"] == close(expected)
    assert design["margins"] == close({"available": 1 - expected / 1e-7, "short_breaks": 17 / 18})
    assert "0.999999999963" in cli("eval", "repair-policy", *DESIGN).out


@pytest.mark.parametrize(
    ("value", "complement", "unit", "shown"),
    [
        (1.0, 2e-30, "", "1 - 2e-30"),
        (1.0, 0.0, "", "1"),
        (0.99999996, None, "", "0.99999996"),
        (0.9999999, 1e-7, "", "0.9999999"),
        (0.99999989999, 1.0001e-7, "", "0.9999998999"),
        (0.9999999, 1e-7, "%", "99.99999 %"),
    ],
)
def test_an_availability_is_never_rounded_up(value, complement, unit, shown):
    assert amount(value, ShownUnit(unit, 0.01 if unit else 1), complement) == shown


def test_new_lists_and_copies_but_overwrites_nothing(cli):
    assert "repair-front" in cli("new").out
    assert cli("new", "repair-front").status == 0
    Path("repair-front.toml").write_text("mine")
    assert cli("new", "repair-front").status == 2
    assert Path("repair-front.toml").read_text() == "mine"


@pytest.mark.parametrize("kind", KINDS)
def test_models_describes_each_kind(cli, kind):
    assert kind in cli("models").out
    described = json.loads(cli("models", kind, "--json").out)
    assert set(described["inputs"]) >= set(KINDS[kind].declared_inputs())
    assert all(key in cli("models", kind).out for key in described["outputs"])


@pytest.mark.slow
def test_an_earlier_result_is_not_overwritten_unasked(cli):
    quick = ("run", "repair-probability", "--engine=scipy", "--no-report")
    assert [cli(*quick).status, cli(*quick).status] == [0, 0]
    assert Path("results/repair-probability-2/result.json").exists()
    again = (*quick, "--out", "results/repair-probability")
    assert "--overwrite" in cli(*again).err
    assert cli(*again, "--overwrite").status == 0


@pytest.mark.slow
def test_report_picks_another_design_from_the_folder_alone(cli, tmp_path):
    study = edited("repair-front", tmp_path)
    cli("run", study, "--out", "out", "--points", 8, "--set", "crews=2")
    before = json.loads(Path("out/result.json").read_text())
    study.unlink()
    assert cli("report", "out", "--pick", 6).status == 0
    after = json.loads(Path("out/result.json").read_text())
    assert (after["chosen"], after["designs"]) == (6, before["designs"])
    assert "Design 6 is picked by its number" in Path("out/report.html").read_text("utf-8")
    with Path("out/study.toml").open("a") as file:
        file.write("# changed")
    assert "has changed" in cli("report", "out").err


def test_a_study_made_of_objects_is_stored_as_a_file(tmp_path):
    study = synth.Study(
        variables={"n": synth.Variable(min=1, max=4, integer=True)},
        models={"m": synth.Model(kind="redundant_channel", mtbf="99 h", mttr="1 h", units="n")},
        objectives=synth.Objectives(minimize=["n"]),
        constraints={"up": synth.Constraint(require="m.availability >= 0.999")},
    )
    result = study.solve()
    result.save(tmp_path, report=False)
    assert synth.load_result(tmp_path).to_dict() == result.to_dict()
    assert synth.load(tmp_path / "study.toml").solve().designs.equals(result.designs)


def test_help_loads_no_numerical_library():
    code = "import sys, synth.cli; print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
