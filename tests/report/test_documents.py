"""report.docx and report.pptx in a folder: nothing of a user's is lost, and none goes stale."""

import shutil
import subprocess
import sys
from pathlib import Path

import docx
import pptx
import pytest
from test_folders import RUN, STUDY, contents, hold_open

from helpers import ROOT
from synth.report import documents
from synth.report.folder import read_folder, write_folder

REPORT = ("report", "out", "--format=docx,pptx")


@pytest.fixture
def out(cli, monkeypatch):
    """A folder with both documents, each of which holds just the value of the chosen design."""

    def drawn(name, record, study_text):
        return f"{name} {record.designs[record.chosen].values['mttr'] / 3600:g} h".encode()

    monkeypatch.setattr(documents, "drawn", drawn)
    Path("s.toml").write_text(STUDY)
    cli(*RUN, "--no-report")
    cli("run", "s.toml", "--out=other", "--set=most=6 h", "--no-report")
    cli(*REPORT)
    return Path("out")


def another_result(*, report=True):
    record, job = read_folder(Path("other"), trusted=False)
    return write_folder(Path("out"), record, job.source, report=report, overwrite=True)


@pytest.mark.parametrize(
    ("formats", "names"),
    [
        ("pptx,html,docx", ["report.docx", "report.pptx"]),
        (" .DOCX, docx", ["report.docx"]),
        (["pptx", "html"], ["report.pptx"]),
        ("html", []),
    ],
)
def test_formats_come_in_any_order(formats, names):
    assert documents.documents_named(formats) == names


@pytest.mark.parametrize("formats", ["docx,pdf", "", ","])
def test_another_format_is_refused_before_anything_is_written(cli, out, formats):
    before = contents(out)
    ran = cli("report", out, "--format", formats, "--margin=10%")
    assert ran.status == 2 and "--format" in ran.err and "docx, pptx or html" in ran.err
    assert contents(out) == before


def test_an_edited_document_stays_while_its_result_does_and_is_kept_when_written_again(cli, out):
    for edit, backup in [("mine", "report.bak.docx"), ("more", "report.bak-2.docx")]:
        (out / "report.docx").write_text(edit)
        cli("report", out)
        assert (out / "report.docx").read_text() == edit
        assert f"Kept the edited report.docx as {out / backup}" in cli(*REPORT).out
        assert (out / backup).read_text() == edit
    assert (out / "report.bak.docx").read_text() == "mine"
    assert (out / "report.docx").read_text() == "report.docx 3 h"
    assert not list(out.glob("*.bak*.pptx"))


def test_a_new_result_renews_the_documents_and_keeps_the_edits(out):
    (out / "report.pptx").write_text("mine")
    notes = another_result()
    assert [(out / n).read_text() for n in ("report.docx", "report.pptx", "report.bak.pptx")] == [
        "report.docx 6 h",
        "report.pptx 6 h",
        "mine",
    ]
    assert [note.split()[0] for note in notes] == ["Renewed", "Kept", "Renewed"]


def test_a_new_result_without_a_report_takes_the_documents_away(out):
    (out / "report.pptx").write_text("mine")
    notes = another_result(report=False)
    assert [path.name for path in out.glob("*report*")] == ["report.bak.pptx"]
    assert [note.split()[0] for note in notes] == ["Removed", "Kept", "Removed"]


@pytest.mark.parametrize("ledger", ["", "[]", '{"report.docx": 1}', '{"../s.toml": ["", ""]}'])
def test_a_document_of_unknown_origin_is_the_user_s(cli, out, ledger):
    (out / ".synth-documents.json").write_text(ledger)
    assert "nothing says which result it shows" in another_result()[0]
    assert (out / "report.docx").read_text() == "report.docx 3 h"
    cli(*REPORT)
    assert (out / "report.bak.docx").read_text() == "report.docx 3 h"


@pytest.mark.parametrize("can_be_read", [True, False])
def test_a_document_that_word_has_open_leaves_the_folder_as_it_was(
    cli, out, monkeypatch, can_be_read
):
    (out / "report.docx").write_text("mine")
    before, read = contents(out), Path.read_bytes

    def refusing(path):
        if path == out / "report.docx" and not can_be_read:
            raise PermissionError(13, "Permission denied")
        return read(path)

    with monkeypatch.context() as patch:
        hold_open(patch, out / "report.docx")
        patch.setattr(Path, "read_bytes", refusing)
        ran = cli(*RUN, "--set=most=6 h")
    assert ran.status == 2 and "close any program" in ran.err and "out-new" in ran.err
    assert contents(out) == before
    assert Path("out-new/report.docx").read_text() == "report.docx 6 h"


def test_ctrl_c_while_a_document_is_drawn_costs_neither_the_result_nor_an_edit(out, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (out / "report.docx").write_text("mine")
    before = (out / "result.json").read_text()
    monkeypatch.setattr(documents, "drawn", interrupt)
    with pytest.raises(KeyboardInterrupt):
        another_result()
    assert (out / "result.json").read_text() != before
    assert {p.name: p.read_text() for p in out.glob("*.???x") if "report" in p.name} == {
        "report.bak.docx": "mine"
    }


def test_only_a_folder_with_a_specification_has_a_reqif_file(cli):
    Path("s.toml").write_text(STUDY)
    cli(*RUN, "--no-report")
    assert "REQ-001" in Path("out/requirements.reqif").read_text("utf-8")
    cli(*RUN, "--no-report", "--set=most=0.5 h")
    assert not Path("out/requirements.reqif").exists()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["chain", "conflict", "front"])
def test_a_folder_of_format_1_is_exported(cli, name):
    shutil.copytree(ROOT / "tests/data/format-1" / name, "out")
    ran = cli(*REPORT)
    assert ran.status == 0 and "report.docx" in ran.out and "report.pptx" in ran.out
    title = docx.Document("out/report.docx").paragraphs[0].text
    slides = pptx.Presentation("out/report.pptx").slides
    assert title and slides[0].shapes.title.text == title and 3 <= len(slides) <= 10


@pytest.mark.slow
def test_the_office_libraries_load_only_when_asked_for_and_leave_matplotlib_as_it_was(tmp_path):
    shutil.copytree(ROOT / "tests/data/format-1/chain", tmp_path / "out")
    program = """
import sys
from pathlib import Path
from synth.report.folder import read_folder, write_folder
record, job = read_folder(Path("out"), trusted=False)
write_folder(Path("out"), record, job.source, report=True, overwrite=True)
assert not {"docx", "pptx", "matplotlib"} & sys.modules.keys()
import matplotlib
matplotlib.use("svg")
matplotlib.rcParams.update({"text.usetex": True, "font.size": 31})
before = dict(matplotlib.rcParams)
write_folder(Path("out"), record, job.source, report=True, overwrite=True, formats="docx")
assert dict(matplotlib.rcParams) == before and "matplotlib.pyplot" not in sys.modules
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
