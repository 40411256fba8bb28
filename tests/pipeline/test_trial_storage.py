"""Which addresses and files a study may name, and how an address is read."""

import json
import shutil
import socket
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import make_url

import synth
from helpers import DATA
from synth.engines.blackbox.database import escaped
from synth.errors import masked

RUN = ("run", "in/study.toml", "--json", "--no-report")


@pytest.fixture
def named(cli):
    """A study that names sqlite:///../elsewhere.db, here moved to the test's own folder."""
    path = shutil.copytree(DATA / "faults/study-names-storage", Path("in")) / "study.toml"
    path.write_text(path.read_text().replace("../", ""))
    return path


@pytest.mark.slow
def test_storage_in_a_file_is_followed_only_if_the_file_is_trusted(cli, named):
    for flags in ([], ["--resume"]):
        record = json.loads(cli(*RUN, *flags).out)
        assert record["designs"][0]["values"]["x"] == 1
        (note,) = (note for note in record["notes"] if "storage" in note)
        assert ("--allow-python" in note, "--storage" in note) == (True, True)
    assert cli("report", "results/study", "--margin=5%", "--allow-python").status == 0
    assert synth.load(named).solve().design.values["x"] == 1
    assert list(Path().rglob("*.db")) == []

    assert "not followed" not in cli(*RUN, "--storage=sqlite:///flag.db").out
    synth.load(named).solve(storage="sqlite:///keyword.db")
    search = synth.Search(storage="sqlite:///object.db", trials=5)
    synth.load(named).model_copy(update={"search": search}).solve()
    assert {path.stem for path in Path().glob("*.db*")} == {"flag", "keyword", "object"}
    assert "not followed" not in cli(*RUN, "--allow-python").out
    assert Path("elsewhere.db").exists()


def test_no_command_calls_the_scheduler_of_a_file_that_is_not_trusted(cli, named):
    with socket.create_server(("127.0.0.1", 0)) as server:
        with named.open("a") as file:
            file.write(f'\nscheduler = "tcp://127.0.0.1:{server.getsockname()[1]}"\n')
            file.write('[models.m]\nkind="redundant_channel"\nmtbf = ["9 h"]\nmttr = "x * 1 h"')
        assert "--scheduler" in cli(*RUN).out
        assert "--scheduler" in cli("sweep", named, "--over=x=1,2").out
        assert "--scheduler" in synth.load(named).sweep({"x": [1]}).to_dict()["notes"][0]
        assert cli("simulate", named, "--samples=2000").status == 0
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("way", ["../parts.csv", "{top}/parts.csv", "link.csv", "{top}/in/own.csv"])
def test_a_copy_from_outside_the_study_s_folder_is_named(cli, tmp_path, way):
    written = way.format(top=tmp_path.as_posix())
    Path("in").mkdir()
    for name in ("parts.csv", "in/own.csv"):
        Path(name).write_text("subsystem,part,mtbf,mttr\na,x,99 h,1 h")
    Path("in/link.csv").symlink_to(tmp_path / "parts.csv")
    study = '[models.m]\nkind = "catalogue"\nmax_parts = 1\nfile = "{}"'
    Path("in/study.toml").write_text(study.format(written))
    record = json.loads(cli(*RUN, "--out=out").out)
    notes = [note for note in record["notes"] if "outside" in note and written in note]
    assert len(notes) == ("own" not in way)
    assert Path("out", record["files"][written]).read_text() == Path("parts.csv").read_text()

    Path("in/study.toml").write_text(study.format("own.csv"))
    assert cli(*RUN, "--out=out", "--overwrite").status == 0
    assert list(Path("out").glob("inputs/*")) == []


@pytest.mark.parametrize("query", ["", "?application_name=me@corp", "?a=b@c:1/d&e=f@g?h"])
@pytest.mark.parametrize("path", ["", "/trials"])
@pytest.mark.parametrize(
    ("written", "host", "port"),
    [
        ("db.example", "db.example", None),
        ("db.example:54", "db.example", 54),
        ("[::1]:5", "::1", 5),
    ],
)
@pytest.mark.parametrize(
    ("user", "password"),
    [
        *[(None, None), ("u", None), ("u@site", "pw")],
        *(("u", password) for password in ("pw", "s3cr@t/word", "a?b=c", "p@s?s", "1:#{}")),
    ],
)
def test_an_address_is_read_and_masked_part_by_part(
    user, password, written, host, port, path, query
):
    def address(secret):
        login = ":".join(filter(None, (user, password and secret))) + "@" * bool(user)
        return f"postgresql://{login}{written}{path}{query}"

    url = make_url(escaped(address(password)))
    assert (url.username, url.password, url.host, url.port) == (user, password, host, port)
    assert url.query == dict(pair.split("=") for pair in query[1:].split("&") if pair)
    assert masked(f'storage = "{address(password)}"') == f'storage = "{address("***")}"'


@pytest.mark.parametrize(
    ("storage", "module", "cure"),
    [
        ("postgresql://", "psycopg", 'pip install ".[cluster]"'),
        ("mysql://", "MySQLdb", "pip install mysqlclient"),
        ("mysql+pymysql://", "pymysql", "pip install pymysql"),
        ("postgress://", "psycopg", 'no driver is called "postgress"'),
        ("trials.db", "psycopg", "is no address"),
    ],
)
def test_a_missing_driver_is_named(cli, named, monkeypatch, storage, module, cure):
    monkeypatch.setitem(sys.modules, module, None)
    assert cure in cli(*RUN, f"--storage={storage}").err


@pytest.mark.parametrize(
    ("version", "cure"), [("v2.6.0.a", "optuna storage upgrade"), ("v99", "--upgrade optuna")]
)
def test_tables_of_another_optuna_get_their_cure(cli, named, version, cure):
    cli(*RUN, "--storage=sqlite:///t.db", "--trials=2")
    with closing(sqlite3.connect("t.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = ?", [version])
    ran = cli(*RUN, "--storage=sqlite:///t.db")
    assert (ran.status, cure in ran.err) == (2, True)
