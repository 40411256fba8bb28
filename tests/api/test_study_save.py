"""A saved study is whole where it lands."""

import shutil
from functools import partial
from math import hypot
from pathlib import Path

import numpy as np
import pytest

import synth
from helpers import close
from synth.studies import bundled
from synth.study import write_study

OFFSETS = np.array([1.0, 2.0])
SCALE = 10


def distance(x):
    return hypot(x, OFFSETS.sum())


def reach(x: "Missing", gain=SCALE):  # noqa: F821
    return {"y": gain * distance(x) + sum(np.sqrt(k) for k in (4, 9))}


def boxed(function, **more):
    model = {"kind": "python", "function": function, "x": "x"} | more
    return synth.Study(variables={"x": {"min": 0, "max": 9}}, models={"m": model})


def value_in(path):
    return synth.load(path, allow_python=True).evaluate({"x": 4}).values["m.y"]


@pytest.mark.slow
def test_every_bundled_study_comes_back_from_its_text_and_from_its_objects(tmp_path, monkeypatch):
    for name, path in bundled().items():
        study = synth.load(name)
        study.save(tmp_path / name / "text.toml")
        assert (tmp_path / name / "text.toml").read_text("utf-8") == path.read_text("utf-8")
        monkeypatch.chdir(tmp_path / name)
        synth.Study(**study.model_dump(exclude_unset=True)).save("again/objects.toml")
        again = synth.load("again/objects.toml")
        assert again.model_dump() == study.model_dump()
        assert write_study(again) == write_study(study)  # in the same order


def test_awkward_names_and_text_stay_as_they_are(tmp_path):
    title = 'Радар "A"\\\n[x] # $1'
    study = synth.Study(
        title=title,
        labels={"x": title},
        scenarios={"idle": {}},
        variables={"x": {"choices": {"a.b": {"p": 0.1}, "c d": {"p": 1e-300}}}},
    )
    study.save(tmp_path / "s.toml")
    again = synth.load(tmp_path / "s.toml")
    assert (again.title, again.labels, again.scenarios) == (title, {"x": title}, {"idle": {}})
    assert again.evaluate({"x": "c d"}).values["x.p"] == 1e-300


def test_data_from_elsewhere_are_copied_in_under_names_of_their_own(tmp_path, monkeypatch):
    for folder, top in (("old/a", 10), ("old/b", 20), ("old/here/data", 40)):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "c.csv").write_text(f"x,y\n0,0\n10,{top}\n")
    monkeypatch.chdir(tmp_path / "old/here")
    files = {"f": tmp_path / "old/a/c.csv", "g": "../b/c.csv", "k": "data/c.csv"}
    synth.Study(
        curves={name: {"file": file, "x": "x", "y": "y"} for name, file in files.items()},
        quantities={"sum": "f(1) + 10 * g(1) + 100 * k(1)"},
    ).save(tmp_path / "new/s.toml")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("old")
    assert synth.load("new/s.toml").evaluate().values["sum"] == close(421)


def test_a_script_takes_along_the_modules_that_it_imports(tmp_path):
    old = tmp_path / "old"
    (old / "pack").mkdir(parents=True)
    (old / "box.py").write_text("import near\ndef f(x):\n    return {'y': x * near.K}\n")
    (old / "near.py").write_text("from pack.deep import K\n")
    (old / "pack/deep.py").write_text("K = 3\n")
    (old / "private.py").write_text("")
    boxed(f"{old / 'box.py'}:f").save(tmp_path / "one/s.toml")
    shutil.rmtree(old)
    synth.load(tmp_path / "one/s.toml", allow_python=True).save(tmp_path / "two/s.toml")
    assert value_in(tmp_path / "two/s.toml") == 12
    assert not list(tmp_path.rglob("private.py"))


def test_the_files_that_a_script_reads_go_with_it(tmp_path, monkeypatch):
    (tmp_path / "old").mkdir()
    monkeypatch.chdir(tmp_path / "old")
    Path("k.txt").write_text("3")
    Path("box.py").write_text("def f(x):\n    return {'y': x * int(open('k.txt').read())}\n")
    boxed("box.py:f", reads=["k.txt"]).save("../new/s.toml")
    with pytest.raises(synth.StudyError, match="outside the study's folder"):
        boxed("box.py:f", reads=["../new/k.txt"]).save("../other/s.toml")
    monkeypatch.chdir(tmp_path)
    shutil.rmtree("old")
    assert value_in("new/s.toml") == 12


def test_a_function_is_written_out_with_all_that_it_uses(tmp_path):
    boxed(reach).save(tmp_path / "s.toml")
    assert value_in(tmp_path / "s.toml") == 10 * 5 + 5
    factor = 7

    def inner(x):
        return {"y": factor * x}

    boxed(inner).save(tmp_path / "t.toml")
    assert value_in(tmp_path / "t.toml") == 28


def test_a_function_that_cannot_stand_alone_is_refused_and_nothing_is_written(
    tmp_path, monkeypatch
):
    state = object()

    def stateful(x):
        return {"y": x + id(state)}

    def importing(x):
        import helpers

        return {"y": x * helpers.HOUR}

    monkeypatch.setitem(globals(), "SCALE", 11)
    refused = {
        "lambda": lambda x: {"y": x},
        "partial": partial(reach, gain=1),
        "imports helpers": importing,
        "uses state": stateful,
        "defaults changed": reach,
    }
    for words, function in refused.items():
        with pytest.raises(synth.StudyError, match=f"models.m: .*{words}.*file.py:name"):
            boxed(function).save(tmp_path / "new/s.toml")
    assert list(tmp_path.iterdir()) == []


def test_nothing_is_replaced_unasked_and_a_faulty_study_is_not_written(tmp_path):
    study = synth.load("vendor-choice")
    (tmp_path / "vendors.csv").write_text("mine")
    with pytest.raises(synth.StudyError, match=r"vendors\.csv: is already there.*overwrite=True"):
        study.save(tmp_path / "s.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    study.save(tmp_path / "s.toml", overwrite=True)
    study.save(tmp_path / "s.toml")
    with pytest.raises(synth.StudyError, match="is a file that the study reads"):
        study.save(tmp_path / "vendors.csv", overwrite=True)
    with pytest.raises(synth.StudyError, match="is a folder"):
        study.save(tmp_path)
    with pytest.raises(synth.StudyError, match='unknown name "b"'):
        synth.Study(quantities={"a": "b"}).save(tmp_path / "t.toml")


def test_a_password_is_left_out_and_that_is_said(tmp_path):
    with pytest.warns(UserWarning, match="password"):
        synth.Study(search={"storage": "postgresql://me:secret@localhost/db"}).save(tmp_path / "s")
    assert "secret" not in (tmp_path / "s").read_text()
