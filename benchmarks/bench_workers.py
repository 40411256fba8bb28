"""Two workers against one on a costly model, and what a trial costs beyond its model."""

import tempfile
from pathlib import Path

import synth
from common import SYNTH, command, heading, row, timed

COST = 0.2  # seconds of processor time
MODEL = """
import time

def burn(x, y, seconds):
    until = time.process_time() + seconds
    while time.process_time() < until:
        pass
    return {"miss": (x - 1) ** 2 + (y - 2) ** 2}
"""
STUDY = f"""
parameters.seconds = {COST}
variables = {{ x = {{ min = 0, max = 4 }}, y = {{ min = 0, max = 4 }} }}
models.m = {{ kind = "python", function = "model.py:burn", x = "x", y = "y", seconds = "seconds" }}
objectives.minimize = ["m.miss"]
"""


def main(folder):
    (folder / "model.py").write_text(MODEL)
    (folder / "study.toml").write_text(STUDY)
    run = (*SYNTH, "run", "study.toml", "--allow-python", "--trials=100", "--no-report")
    one, two = (command(*run, f"--workers={count}", cwd=folder)[0] for count in (1, 2))
    heading(f"100 trials of {COST} s, as whole commands", "One worker, s", "Two, s", "Ratio")
    row(one, two, one / two)

    heading(
        "A trial's overhead, with its journal",
        "Sampler",
        "Trials",
        "ms",
        f"Workers that it can feed at {COST} s",
    )
    for sampler, trials in (("surrogate", 200), ("tpe", 200), ("nsga2", 2000)):
        study = synth.load(folder / "study.toml", allow_python=True)
        keys = {"set": {"seconds": 0}, "trials": trials, "workers": 2, "out": folder / sampler}
        seconds = timed(lambda: study.solve(sampler=sampler, **keys))[0] / trials  # noqa: B023
        row(sampler, trials, 1000 * seconds, round(COST / seconds))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
