"""A study with a Python model that notes each of its calls, and ways to run it."""

import json
import re
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

MODEL = """
import os, time

def link(x, n, pause, log):
    print("noise")
    time.sleep(pause)
    {trouble}
    with open(log["path"], "a") as file:
        file.write(f"{{x!r}} {{n!r}} {{os.getpid()}}\\n")
    return {{"delay": (x - 1) ** 2 + n, "room": x * n}}
"""
STUDY = """
[variables]
x = {{ min = 0, max = 4 }}
n = {{ min = 1, max = 3, integer = true }}

[models.box]
kind = "python"
function = "model.py:link"
units = {{ delay = "ms" }}
x = "x"
n = "n"
pause = "{pause} s"
log = {{ path = '{log}' }}

[objectives]
minimize = ["box.delay"]

[constraints]
roomy = "box.room >= 1.5"
"""
# A child, one in a session of its own, and an orphan; each has its number noted.
CHILDREN = (
    "from subprocess import Popen; noted = open(log['path'] + '.children', 'a', 1); "
    "[print(Popen(['sleep', '99'], start_new_session=s).pid, file=noted) for s in (False, True)]; "
    "Popen('sleep 99 & echo $!', shell=True, stdout=noted).wait()"
)


def extra_calls(record):
    """Those that a result says were made after its trials, for its limits and prices."""
    notes = " ".join(record["specification_notes"] + record["notes"])
    return sum(map(int, re.findall(r"(\d+) extra call", notes)))


def wait_until(done, seconds=60):
    deadline = time.monotonic() + seconds
    while not done() and time.monotonic() < deadline:
        time.sleep(0.002)
    return done()


class BlackBox:
    def __init__(self, folder, pause=0.0, trouble=""):
        self.folder, self.log = folder, folder / "calls.txt"
        self.log.touch()
        (folder / "model.py").write_text(MODEL.format(trouble=trouble))
        (folder / "box.toml").write_text(STUDY.format(pause=pause, log=self.log))

    def calls(self):
        return [tuple(line.split()[:2]) for line in self.log.read_text().splitlines()]

    def repeats(self):
        return list((Counter(self.calls()) - Counter(set(self.calls()))).elements())

    def start(self, *flags):
        command = [
            sys.executable,
            "-m",
            "synth",
            "run",
            "box.toml",
            "--allow-python",
            "--out=out",
            "--no-report",
            "--json",
            *flags,
        ]
        return subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )

    def finish(self, process, status=0):
        out, err = process.communicate(timeout=120)
        assert (process.returncode, "Traceback" in err) == (status, False), err
        return json.loads(out) if out else err

    def run(self, *flags, status=0):
        return self.finish(self.start(*flags), status)

    def children(self):
        noted = self.folder / "calls.txt.children"
        return noted.read_text().split() if noted.exists() else []

    def wait_for_children(self, process):
        wait_until(lambda: len(self.children()) >= 3 or process.poll() is not None)

    def survivors(self, among=None):
        def alive(pid):
            with suppress(OSError):
                return Path("/proc", pid, "stat").read_text().split()[2] != "Z"
            return False

        children = among or self.children()
        assert children
        wait_until(lambda: not any(map(alive, children)), 5)
        return list(filter(alive, children))

    def wait_for(self, count, process):
        assert wait_until(lambda: len(self.calls()) >= count or process.poll() is not None)
