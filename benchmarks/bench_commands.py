"""Whole commands, each in a process of its own: start-up, every bundled study, and large logs."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from common import SYNTH, command, heading, row
from synth.studies import bundled


def write_log(path, rows):
    draws = np.random.default_rng(0)
    starts = np.datetime64("2000-01-01T00:00") + draws.integers(0, 25 * 525_600, rows)
    ends = starts + 1 + draws.exponential(90, rows).astype(int)
    with path.open("w") as file:
        file.write("item,start,end,scheduled\n")
        for k, (start, end) in enumerate(zip(starts, ends, strict=True)):
            file.write(f"unit {k % 500},{start},{end},{'yes' if k % 9 == 0 else 'no'}\n")


def main(folder):
    ours, pandas = (
        min(command(*c)[0] for _ in range(5))
        for c in ([*SYNTH, "--help"], [sys.executable, "-c", "import pandas"])
    )
    heading("Start-up", "synth --help, s", "import pandas, s", "Ratio")
    row(ours, pandas, pandas / ours)

    heading("synth run, with the analysis and the report", "Study", "Seconds", "Peak MB")
    for name in bundled():
        row(name, *command(*SYNTH, "run", name, cwd=folder))

    heading("synth fit", "Rows", "Seconds", "Peak MB", "pandas.read_csv with dates, s", "Ratio")
    for rows in (10**5, 10**6):
        write_log(folder / "log.csv", rows)
        seconds, memory = command(
            *SYNTH, "fit", "log.csv", "--from=2000-01-01", "--to=2025-01-01", cwd=folder
        )
        peer = "import pandas; pandas.read_csv('log.csv', parse_dates=['start', 'end'])"
        reading = command(sys.executable, "-c", peer, cwd=folder)[0]
        row(f"{rows:,}", seconds, memory, reading, reading / seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
