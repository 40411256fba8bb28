"""Real Dask workers and a real PostgreSQL, on loopback. Without them these tests are skipped."""

import importlib.util
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import synth
from black_box import CHILDREN, BlackBox, extra_calls

pytestmark = pytest.mark.slow

PASSWORD = "s3cr@t/word"
POSTGRES = next(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), None) or shutil.which("pg_ctl")


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture
def dask(tmp_path_factory):
    """Workers in a folder of their own, so that a model reaches them only by being sent."""
    need(importlib.util.find_spec("distributed"), "Dask")
    port, folder = free_port(), tmp_path_factory.mktemp("dask")
    address, quiet = f"tcp://127.0.0.1:{port}", {"cwd": folder, "stderr": subprocess.DEVNULL}
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    command = [sys.executable, "-m", "dask"]
    processes = [subprocess.Popen([*command, "scheduler", f"--port={port}", *local], **quiet)]
    processes += [
        subprocess.Popen(
            [*command, "worker", address, "--nthreads=1", "--no-nanny", *local], **quiet
        )
        for _ in range(2)
    ]
    try:
        from distributed import Client

        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_worker_killed_in_mid_run_loses_no_trial(tmp_path, dask):
    address, workers = dask
    box = BlackBox(tmp_path, 0.03, "x < 3.7 or time.sleep(999)")
    process = box.start("--trials=40", f"--scheduler={address}", "--trial-timeout=1")
    box.wait_for(10, process)
    (tmp_path / "model.py").unlink()
    workers[0].kill()
    record = box.finish(process)
    assert record["trials"] == 40
    assert len(set(box.calls())) - extra_calls(record) == 40 - record["rejected"]
    assert str(process.pid) not in box.log.read_text().split()

    study, over = synth.load("frame-length"), {"payload": "16:1600:50"}
    assert study.sweep(over, scheduler=address).table.equals(study.sweep(over).table)


def test_a_run_on_dask_leaves_no_process_and_ends_when_no_worker_is_left(
    tmp_path, dask, monkeypatch
):
    address, workers = dask
    box = BlackBox(tmp_path, trouble=f"{CHILDREN}; time.sleep(999)")
    process = box.start(f"--scheduler={address}")
    box.wait_for_children(process)
    process.send_signal(signal.SIGINT)
    box.finish(process, 130)
    assert box.survivors() == []

    def kill_workers(stage, done, total):
        for worker in workers if done == 2 else ():
            worker.kill()

    BlackBox(tmp_path, 0.05)
    study = synth.load(tmp_path / "box.toml", allow_python=True)
    monkeypatch.setattr("synth.workers.cluster._DESERTED", 1)
    with pytest.raises(synth.StudyError, match="no worker is left"):
        study.solve(scheduler=address, progress=kill_workers, out=tmp_path / "kept")
    assert study.solve(out=tmp_path / "kept", resume=True, trials=1).to_dict()["trials"] >= 2


class Postgres:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.user = {"user": "postgres"} if os.geteuid() == 0 else {}  # it refuses to run as root
        (folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(folder, "postgres")
        self.control("initdb", "-o", "-U synth -A scram-sha-256 --pwfile=password --no-sync")
        self.url = f"postgresql://synth:{PASSWORD}@127.0.0.1:{self.port}/postgres"

    def control(self, *arguments):
        command = [POSTGRES, "-D", "data", "-l", "log", *arguments]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL, **self.user)

    def start(self):
        self.control("start", "-o", f"-h 127.0.0.1 -p {self.port} -k {self.folder}")


@pytest.fixture
def postgres():
    need(POSTGRES and importlib.util.find_spec("psycopg"), "PostgreSQL")
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(Path(folder))
        server.start()
        try:
            yield server
        finally:
            if (server.folder / "data/postmaster.pid").exists():
                server.control("stop", "-m", "immediate")


def test_a_database_that_goes_down_loses_no_trial_and_shows_no_password(tmp_path, postgres):
    box = BlackBox(tmp_path, 0.1)
    with (tmp_path / "box.toml").open("a") as study:
        study.write(f'[search]\nstorage = "{postgres.url}"\n')
    process = box.start("--trials=30", "--workers=2")
    box.wait_for(8, process)
    postgres.control("stop", "-m", "immediate")
    message = box.finish(process, 2)
    assert "--resume" in message
    postgres.start()
    record = box.run("--resume")
    assert record["trials"] == len(set(box.calls())) - extra_calls(record) == 30
    assert len(box.repeats()) == 1  # the check of the chosen design

    refused = box.run("--resume", f"--storage={postgres.url.replace('word', 'wrong')}", status=2)
    synth.load_result(tmp_path / "out").save(tmp_path / "out", overwrite=True)
    written = [path.read_text(errors="ignore") for path in (tmp_path / "out").iterdir()]
    assert [
        text[:99] for text in (message, refused, *written) if "s3cr" in text or "t/word" in text
    ] == []


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_a_stored_search_has_one_run_at_a_time(tmp_path, request, database):
    url = f"sqlite:///{tmp_path}/trials.db"
    if database == "postgres":
        url = request.getfixturevalue("postgres").url + "?application_name=me@work"
    BlackBox(tmp_path)
    study, refusals = synth.load(tmp_path / "box.toml", allow_python=True), []

    def meanwhile(stage, done, total):
        if done == 2 and stage == "Optuna trials":
            with pytest.raises(synth.StudyError, match="another run is using") as refusal:
                study.solve(storage=url, resume=True)
            refusals.append(refusal)
            assert study.solve(storage=url, trials=1).to_dict()["trials"] == 1  # a search apart

    assert study.solve(storage=url, trials=4, progress=meanwhile).to_dict()["trials"] == 4
    assert len(refusals) == 1
    assert study.solve(storage=url, trials=2, resume=True).to_dict()["trials"] == 2
