"""Where a figure is said to be SCRAM's, it is from `scram --bdd --probability true` 0.16.2."""

import math
import shutil

import pytest

import synth
from helpers import DATA, close
from synth.errors import StudyError

STATION = DATA / "station.xml"
TIME = "<system-mission-time/>"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def study(file="tree.xml", **keys):
    return synth.Study(models={"m": {"kind": "fault_tree", "file": file, **keys}})


def probability(file="tree.xml", **keys):
    return study(file, **keys).evaluate().values["m.probability"]


def numbers(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def document(expression="", more="", formula='<event name="e"/>', before=""):
    """The formula is on line 3, the expression on line 4, and the rest on line 5."""
    return (
        f'{before}<opsa-mef>\n<define-fault-tree name="t">\n'
        f'<define-gate name="top">{formula}</define-gate>\n'
        f'<define-basic-event name="e">{expression}</define-basic-event>\n'
        f"{more}</define-fault-tree></opsa-mef>"
    )


def parameter(name, value, unit):
    return f'<define-parameter name="{name}" unit="{unit}">{value}</define-parameter>'


def tag(name, *inner):
    return f"<{name}>{''.join(inner)}</{name}>"


def group(model="beta-factor", factor="<factor>", members="xy"):
    events = "".join(f'<basic-event name="{name}"/>' for name in members)
    return (
        f'<define-CCF-group name="pair" model="{model}">{tag("members", events)}'
        f"{tag('distribution', numbers(0.1))}{factor}{numbers(0.2)}</factor></define-CCF-group>"
    )


IMPERFECT = numbers(1e-3, 5e-3, 0.05, 120, 30, 0.01, 8) + '<bool value="%s"/>' + numbers(0.9, 0.02)
SCRAMS = [
    (tag("exponential", numbers(1e-4), TIME), 1000, 0.0951626),
    (tag("GLM", numbers(0.02, 1e-3, 2e-3), TIME), 300, 0.205942),
    (tag("Weibull", numbers(2000, 1.7, 100), TIME), 1000, 0.226874),
    (tag("periodic-test", numbers(1e-4, 720, 100), TIME), 50, 0.00498752),
    (tag("periodic-test", numbers(1e-4, 720, 100), TIME), 1000, 0.017839),
    (tag("periodic-test", numbers(1e-4, 720, 100), TIME), 1540, 0.0694691),
    (tag("periodic-test", numbers(1e-3, 0.01, 120, 30), TIME), 1000, 0.142492),
    (tag("periodic-test", numbers(1e-2, 0.01, 120, 30), TIME), 1000, 0.631905),
    (tag("periodic-test", IMPERFECT % "true", TIME), 1050, 0.0771502),
    (tag("periodic-test", IMPERFECT % "true", TIME), 994, 0.147042),
    (tag("periodic-test", IMPERFECT % "false", TIME), 994, 0.999903),
    (tag("exponential", tag("lognormal-deviate", numbers(2e-5, 3, 0.95)), TIME), 1000, 0.0198013),
    (tag("lognormal-deviate", numbers(-7, 0.5)), 1, 0.0010333),
    (tag("uniform-deviate", numbers(0.1, 0.4)), 1, 0.25),
    (tag("normal-deviate", numbers(0.1, 0.001)), 1, 0.1),
    (tag("gamma-deviate", numbers(2, 0.001)), 1, 0.002),
    (tag("beta-deviate", numbers(2, 98)), 1, 0.02),
    (
        tag("div", tag("sub", numbers(9, 2, 1)), tag("mul", numbers(4), tag("add", numbers(3, 7)))),
        10,
        0.15,
    ),
    (tag("min", tag("pow", numbers(0.5, 3)), tag("exp", tag("neg", numbers(1)))), 1, 0.125),
]


@pytest.mark.parametrize(("expression", "hours", "scrams"), SCRAMS)
def test_each_expression_gives_scrams_figure(folder, expression, hours, scrams):
    (folder / "tree.xml").write_text(document(expression))
    assert probability(mission_time=f"{hours} h") == close(scrams, 5e-6)


def test_a_file_with_every_construct_gives_scrams_figure():
    assert probability(str(STATION), mission_time="1000 h") == close(0.00676939, 5e-6)


def test_a_law_keeps_its_digits(folder):
    (folder / "tree.xml").write_text(document(tag("GLM", numbers(0, 1e-18, 1), TIME)))
    assert probability(mission_time="1 h") == close(1e-18 * (1 - math.exp(-1)))
    (folder / "tree.xml").write_text(document(tag("periodic-test", numbers(1e-18, 2, 90, 0), TIME)))
    assert probability(mission_time="140 h") == close(50e-18)


@pytest.mark.parametrize(("rate", "unit"), [(1e-6, "hours-1"), (1000, "fit"), (8.76e-3, "years-1")])
def test_units_are_converted_where_a_law_takes_them(folder, rate, unit):
    law = tag("exponential", '<parameter name="r"/>', '<parameter name="t"/>')
    more = parameter("r", numbers(rate), unit) + parameter("t", numbers(2), "years")
    (folder / "tree.xml").write_text(document(law, more))
    assert probability() == close(1 - math.exp(-1e-6 * 17520))


def test_the_study_overrides_events_groups_and_house_events(folder):
    formula = tag("or", '<event name="e"/>', tag("and", *(f'<event name="{n}"/>' for n in "xyh")))
    more = group() + '<define-house-event name="h"/>'
    (folder / "tree.xml").write_text(document("<histogram/>", more, formula))
    assert probability(events={"e": 0.25}) == close(0.25)
    both = 0.2 * 0.5 + (1 - 0.2 * 0.5) * (0.8 * 0.5) ** 2
    assert probability(events={"e": False, "h": True, "pair": 0.5}) == close(both)
    assert probability(events={"e": 0, "h": 0.1, "pair": 0.5}) == close(0.1 * both)
    assert probability(events={"e": False}) == 0
    with pytest.raises(StudyError, match=r'events\.x: shares its figures .* to "pair"'):
        probability(events={"x": 0.1})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251", "shift_jis"])
def test_a_file_is_read_in_its_encoding(folder, encoding):
    before = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?><!DOCTYPE opsa-mef>'
    text = document(numbers(0.5), before=before).replace('"e"', '"\u0449\u0438\u0442"')
    (folder / "tree.xml").write_text(text, encoding, newline="\r\n")
    assert probability(events={"\u0449\u0438\u0442": 0.25}) == 0.25


def test_an_include_does_not_follow_a_link_out_of_the_folder(folder, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside") / "e.xml"
    outside.write_text(numbers(0.5))
    (folder / "e.xml").symlink_to(outside)
    (folder / "tree.xml").write_text(document('<xi:include href="e.xml"/>'))
    with pytest.raises(synth.StudyError, match="leaves the study's folder"):
        synth.Study(models={"m": {"kind": "fault_tree", "file": "tree.xml"}}).evaluate()


@pytest.mark.slow
def test_a_result_keeps_the_files_that_were_included(folder, cli):
    (folder / "psa").mkdir()
    (folder / "psa/tree.xml").write_text(document('<xi:include href="../data/e.xml"/>'))
    (folder / "data").mkdir()
    (folder / "data/e.xml").write_text(tag("exponential", numbers(1e-3), TIME))
    synth.Study(
        variables={"t": {"min": "1 h", "max": "1000 h"}},
        models={"m": {"kind": "fault_tree", "file": "psa/tree.xml", "mission_time": "t"}},
        objectives={"maximize": ["t"]},
        constraints={"rare": "m.probability <= 0.1"},
    ).solve().save("out")
    shutil.rmtree("psa"), shutil.rmtree("data")
    assert cli("report", "out", "--margin=5%").status == 0


RATE, FIT = '<parameter name="r"/>', parameter("r", numbers(5), "fit")
CYCLE = '<define-gate name="g"><gate name="top"/></define-gate>'
REFUSED = [
    (document("<histogram/>"), "line 4: <histogram> is not supported"),
    (document(formula=tag("imply", '<event name="e"/>')), "line 3: <imply> is not supported"),
    (document(more='<define-event-tree name="x"/>'), "line 5: <define-event-tree> is not supp"),
    (document(more=group("MGL")), 'line 5: .* "MGL", which is not supported'),
    (document(more=group(factor='<factor level="3">')), "give it level=2"),
    (document(numbers(0.1), group(members="xe")), 'line 5: "e" is defined already, at .* line 4'),
    (document(more=FIT + FIT), '"r" is defined already'),
    (document(), 'line 4: "e" has no probability'),
    (document(formula='<gate name="e"/>'), "is defined as a basic-event"),
    (document(formula='<gate name="other"/>'), 'line 3: "other" is neither a gate nor an event'),
    (document(formula='<gate name="g"/>', more=CYCLE), "is an input of itself"),
    (document(formula="<gate/>"), "line 3: <gate> has no name"),
    (document(formula="<or/>"), "has no inputs"),
    (document(numbers("0,5")), 'line 4: <float> has the value "0,5"'),
    (document(numbers("nan")), 'has the value "nan"'),
    (document(numbers(1.5)), "gives 1.5, but must be a probability"),
    (document(tag("div", numbers(0, 0))), "gives nan, but must be a probability"),
    (document(tag("mul", numbers(0.5), TIME)), "takes the probability of e outside 0 to 1"),
    (document(tag("exponential", numbers(-1), TIME)), "argument 1 that is -1; give a rate"),
    (document(tag("exponential", numbers(1))), r"has 1 argument\(s\); give it 2"),
    (document(tag("exponential", TIME, RATE), FIT), "is in hours, but must be a rate"),
    (document(tag("exponential", RATE, numbers(1)), FIT), "has no unit, beside one in fit"),
    (document(tag("mul", RATE, numbers(1e-9)), FIT), "may or may not convert it"),
    (document(tag("lognormal-deviate", numbers(1e-3, 3))), "a mean or with its logarithm"),
    (document(RATE, FIT), "is a rate, but must be a probability"),
    (document(RATE), '"r" is not defined'),
    (document(RATE, parameter("r", RATE, "float")), '"r" is defined by itself'),
    (document("<neg>" * 200 + "</neg>" * 200), "nested more than 100 deep"),
    (document(before='<!DOCTYPE x [<!ENTITY a "1">]>'), "line 1: XML entities are refused"),
    (document(numbers("0.&a;1"), before='<!DOCTYPE x SYSTEM "x.dtd">'), "line 4: XML entities"),
    (document('<xi:include href="../e.xml"/>'), "line 4: <include> leaves the study's folder"),
    (document('<include file="/e.xml"/>'), "leaves the study's folder"),
    (document('<include file="C:\\e.xml"/>'), "leaves the study's folder"),
    (document('<include file="./tree.xml"/>'), "is read twice"),
    (document("<float>"), "line 4: is not well-formed XML"),
    ("<html/>", "<html> is not the root of an Open-PSA file"),
    ("", "is not well-formed XML"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_cannot_be_taken_is_refused_with_its_line(folder, text, message):
    (folder / "tree.xml").write_text(text)
    with pytest.raises(StudyError, match=message):
        probability(mission_time="10 h")
