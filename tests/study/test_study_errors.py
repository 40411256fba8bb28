"""Bad input gets exit 2 and one line that names the place, the cause and the cure."""

import pytest

import synth
from helpers import edited, small_study

FAULTS = [
    ("[variables]", "[variabels]", 'unknown key "variabels"; did you mean "variables"?'),
    (
        "integer = true",
        "integr = true",
        'variables.crews: unknown key "integr"; did you mean "integer"?',
    ),
    ('scale = "log"', 'scale = "lgo"', 'did you mean "log"?'),
    ('"redundant_channel"', '"redundant_chanel"', 'did you mean "redundant_channel"?'),
    ("mtbf = [", "mtfb = [", 'models.channel.mtfb: unknown key; did you mean "mtbf"?'),
    (
        'crews = "crews"',
        'crews = "crew"',
        'models.channel.crews: unknown name "crew"; did you mean "crews"?',
    ),
    ("channel.availability", "channel.availabilty", 'did you mean "channel.availability"?'),
    ("channel.availability", "chanel.availability", 'did you mean "channel.availability"?'),
    ("channel.availability", "channel.mission_reliability", "exists only with mission_time"),
    ('["cost"]', '["cots"]', 'objectives.minimize: unknown name "cots"; did you mean "cost"?'),
    ('["cost"]', '["cost", "cost"]', "listed twice"),
    ('"900 h"', "900", 'models.channel.mtbf[1]: 900 needs a unit of time, such as "900 h"'),
    ('"900 h"', '"900 km"', "is a length, but a time is needed"),
    ('"900 h"', '"-900 h"', "must be a time above 0"),
    ('"900 h"', "900 h", "in quotes"),
    ('"900 h", ', "", "lists 2 value(s), but there are 3 subsystems"),
    ("<= 3 h", "<= 3", 'constraints.short_breaks: 3 needs a unit of time, such as "3 h"'),
    (" <= 3 h", "", "is no condition"),
    ("0.9999999", "99.99", "is above 1"),
    ('max = "48 h"', "max = 48", "variables.primary_mttr.max: 48 needs a unit of time"),
    ('max = "48 h"', 'max = "1 min"', "min (0.5 h) is above max (1 min); swap them"),
    ('min = "0.5 h"', "min = 0", "needs a min above 0"),
    ('min = "0.5 h"', "min = nan", "finite"),
    ("min = 1, ", "", "variables.crews.min: missing"),
    (", integer = true", "", "give crews integer = true"),
    ('crews = "crews"', 'crews = "cost / channel.break_rate"', "a cycle"),
    ('crews = "crews"', "crews = 1.5", "must be a whole number"),
    ('crews = "crews"', "needed = 4", "is more than the 3 subsystem(s)"),
    ('crews = "crews"', "crews = true", "needs a number"),
    ("15000 * crews", "cost * crews", "quantities.cost: a cycle, cost -> cost"),
    ('cost = """', 'crews = """', "the name is taken by variables.crews"),
    ("title =", "format = 2\ntitle =", "upgrade"),
    ("[objectives]", "[search]\nseed = -1\n[objectives]", "search.seed: needs to be greater"),
]


def assert_refused(ran, message):
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert ran.err.count("\n") == 1


@pytest.mark.parametrize(("old", "new", "message"), FAULTS, ids=[new for _, new, _ in FAULTS])
def test_a_fault_in_the_file(cli, tmp_path, old, new, message):
    ran = cli("run", edited("repair-policy", tmp_path, old, new).name)
    assert_refused(ran, message)
    assert ran.err.startswith("edited.toml: ")
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "5e-4, 3e-4",
            "1.5, 3e-4",
            'failure_probabilities[1]: is "1.5", but must be a probability',
        ),
        ('= "repair"', "= 0.9999", "adds up to more than 1"),
        ("min = 1e-4, max = 0.5", "min = 2, max = 3", "at every design that was tried"),
    ],
)
def test_a_probability_above_one(cli, tmp_path, old, new, message):
    assert_refused(cli("run", edited("repair-probability", tmp_path, old, new)), message)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "repair-polcy"], 'did you mean "repair-policy"?'),
        (["run", "."], "cannot be read"),
        (["run", "repair-policy", "--engine", "optna"], 'did you mean "optuna"?'),
        (["run", "repair-policy", "--points", "1"], "points: needs to be greater"),
        (["run", "repair-policy", "--set", "crew=2"], 'did you mean "crews"?'),
        (["run", "repair-policy", "--set", "crews"], "write NAME=VALUE"),
        (["run", "repair-policy", "--set", "crews=7"], "outside its range"),
        (["run", "repair-policy", "--set", "crews=1.5"], "not one of its steps"),
        (["run", "repair-policy", "--set", "finder_mttr=2"], 'such as "2 h"'),
        (["run", "repair-front", "--pick", "cots=1"], 'did you mean "cost"?'),
        (["eval", "repair-policy", "--set", "crews=2"], "no value is given for primary_mttr"),
        (["models", "steped_channel"], 'did you mean "stepped_channel"?'),
        (["new", "repair-frnt"], 'did you mean "repair-front"?'),
        (["report", "nowhere"], "cannot be read"),
    ],
)
def test_a_fault_in_the_command(cli, arguments, message):
    assert_refused(cli(*arguments), message)


def test_objects_refuse_a_misspelt_keyword():
    with pytest.raises(synth.StudyError, match='did you mean "min"'):
        synth.Variable(mni=1, max=2)


def test_the_opposite_of_an_output_is_never_suggested():
    channel = {"kind": "redundant_channel", "mtbf": ["9 h"], "mttr": "1 h", "mission_time": "1 h"}
    study = synth.Study(models={"m": channel}, quantities={"q": "m.point_unavailability"})
    with pytest.raises(synth.StudyError, match=r"write 1 - m\.point_availability"):
        study.evaluate()


def test_a_constraint_that_is_never_defined_is_named():
    study = small_study([(0, 1)], "x1", "x1 >= 0", "sqrt(x1 - 2) >= 0")
    with pytest.raises(synth.StudyError, match=r"constraints\.c2: is undefined, at every design"):
        study.solve(engine="scipy")
