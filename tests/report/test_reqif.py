import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

import synth
from synth.report.folder import read_record
from synth.report.reqif import as_reqif

OLD = Path(__file__).parents[1] / "data/format-1"
AWKWARD = '=Приймач <b>"A"</b> & ]]>\ttab\x07'


def record_of(folder, fixed=None, revision="A"):
    synth.Study(
        title=AWKWARD,
        document={"reference": "S-1", "revision": revision, "date": "2026-03-02"},
        labels={"b": AWKWARD, "sum": AWKWARD},
        variables={
            "unused": {"choices": [1, 2]},
            "a": {"min": 1, "max": 9, "integer": True},
            "b": {"min": 1, "max": 9, "integer": True, "id": "ЩЖ 12/<b>", "item": AWKWARD},
        },
        constraints={"sum": "a + b >= 12"},
    ).solve(engine="scipy", set=fixed).save(folder, report=False)
    return read_record(folder)


def requirements(content):
    """By identifier: each attribute's value."""
    root = ElementTree.fromstring(content)
    names = {one.get("IDENTIFIER"): one.get("LONG-NAME") for one in root.iter()}
    return {
        one.get("IDENTIFIER"): {
            names[value[0][0].text]: value.get("THE-VALUE", value.findtext("{*}THE-VALUE/{*}div"))
            for value in one.find("{*}VALUES")
        }
        for one in root.iterfind(".//{*}SPEC-OBJECT")
    }


@pytest.mark.slow
@pytest.mark.parametrize("source", ["new", "old"])
def test_the_file_passes_the_schema(tmp_path, source):
    record = record_of(tmp_path) if source == "new" else read_record(OLD / "chain")
    (tmp_path / "r.reqif").write_bytes(as_reqif(record))
    script = "from reqif.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "validate", "--use-reqif-schema", str(tmp_path / "r.reqif")],
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "0 errors, 0 schema issues found, 0 semantic issues found" in done.stdout


def test_text_stays_text_and_a_specification_holds_every_requirement(tmp_path):
    record = record_of(tmp_path)
    content = as_reqif(record)
    found = requirements(content)
    assert [one["ReqIF.Text"] for one in found.values()] == [
        line.text.replace("\x07", "␇") for line in record.specification
    ]
    assert list(found.values())[-1]["Item"] == AWKWARD.replace("\x07", "␇")
    held = ElementTree.fromstring(content).iterfind(".//{*}SPECIFICATION//{*}SPEC-OBJECT-REF")
    assert [one.text for one in held] == list(found)


def test_identifiers_outlast_a_revision_and_a_fixed_variable(tmp_path):
    def numbers(record):
        found = requirements(as_reqif(record))
        return {o["Requirement ID"]: (key, int(o["ReqIF.ForeignID"])) for key, o in found.items()}

    record = record_of(tmp_path / "a")
    first = numbers(record)
    second = numbers(replace(record_of(tmp_path / "b", {"unused": 1}, "B"), title="Renamed"))
    assert list(second) == ["REQ-002", "ЩЖ 12/<b>"]
    assert second.items() < first.items()
    assert first["REQ-002"][1] == 2
    other = numbers(replace(record, document=replace(record.document, reference="S-2")))
    assert other["REQ-002"][0] != first["REQ-002"][0]


@pytest.mark.slow
def test_a_folder_of_the_last_release_gains_the_file_and_no_date(cli):
    shutil.copytree(OLD / "chain", "old")
    assert cli("report", "old").status == 0
    assert b'THE-VALUE="not recorded"' in Path("old/requirements.reqif").read_bytes()
