import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import synth
from helpers import close

STUDY = synth.Study(
    parameters={"need": 4, "wait": "1 h", "twice": "2 * need"},
    variables={"x": {"min": 0.1, "max": 3}, "n": {"min": 1, "max": 3, "integer": True}},
    quantities={"cost": "x + n", "area": "x * n", "pace": "twice / wait"},
    objectives={"minimize": ["cost"]},
    constraints={"big": "area >= need"},
)


def test_two_names_make_a_grid_with_the_constraints_marked():
    table = STUDY.sweep({"need": "0:6:4", "wait": "1 s:100 s:3:log"}, set={"x": 2, "n": 2}).table
    assert list(table["pace"]) == close(
        [2 * need / wait for need in (0, 2, 4, 6) for wait in (1, 10, 100)]
    )
    assert list(table["meets_constraints"]) == [True] * 9 + [False] * 3


def test_what_is_left_free_is_solved_again():
    table = STUDY.sweep({"need": [1, 4, 9, 10]}).table
    assert list(table["cost"][:3]) == close([2, 4, 6], 1e-8)
    assert np.isnan(table["cost"][3])
    assert list(table["meets_constraints"]) == [True, True, True, False]


def test_a_whole_variable_keeps_to_its_steps():
    assert list(STUDY.sweep({"n": "1:3:9"}, set={"x": 1}).table["n"]) == [1, 2, 3]


def test_the_shading_covers_the_points_that_meet_the_constraints():
    (band,) = STUDY.sweep({"x": "1:3:21"}, set={"n": 2}).plot("area").layout.shapes
    assert (band.x0, band.x1) == (2, 3)


def test_the_command_writes_a_table_in_the_study_s_units(cli):
    ran = cli("sweep", "link-recovery", "--over", "recovery=500 ms:2 s:4", "--out", "out", "--json")
    assert [p["meets_constraints"] for p in json.loads(ran.out)["points"]] == [
        True,
        False,
        False,
        False,
    ]
    assert list(pd.read_csv("out/sweep.csv")["recovery [s]"]) == [0.5, 1, 1.5, 2]
    assert Path("out/sweep.html").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--over", "recovry=1 s:2 s:3"], 'did you mean "recovery"'),
        (["--over", "recovery=1:2:3"], "needs a unit"),
        (["--over", "recovery=1 s:2 s"], "FROM:TO:COUNT"),
        (["--over", "recovery=1 s:2 s:999999999999"], "FROM:TO:COUNT"),
        (["--over", "recovery=1 s:2 h:3"], "outside the variable's range"),
        (["--over", "recovery=1 s:2 s:3", "--show", "link.workin"], 'did you mean "link.working"'),
    ],
)
def test_a_bad_sweep_is_refused(cli, arguments, message):
    ran = cli("sweep", "link-recovery", *arguments)
    assert ran.status == 2
    assert message in ran.err
