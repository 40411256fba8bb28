"""The simulation of structures, in events a second, beside a plain one on a heap.

An event is a unit's failure or the end of its repair. Times are CPU time.
"""

import sys
import tempfile
import time
from pathlib import Path

import synth
from common import heading, row

sys.path.append(str(Path(__file__).parent.parent / "tests" / "support"))
from heap_simulation import Type, as_list, simulate

SITE = [Type(108_700, 12), Type(18_400, 4), Type(32_700, 4), Type(7000, 5), Type(24_200, 6, 2)]


def with_spares(stock):
    return [one._replace(lead_time=720, stock=stock) for one in SITE]


CASES = {
    "18 of 20 sites": (SITE, 20, 18),
    "18 of 20 sites, shared spares": (with_spares(6), 20, 18),
    "2,000 rows: 328 of 333 sites": (SITE, 333, 328),
    "2,000 rows, shared spares": (with_spares(60), 333, 328),
}
SAMPLES, PLAIN_FAILURES = 1_000_000, 500_000


def cpu_time(work, *arguments, **more):
    start = time.process_time()
    result = work(*arguments, **more)
    return time.process_time() - start, result


heading("Simulation", "System", "Unavailability", "Breaks", "Seconds", "Events/s", "Heap", "Ratio")
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "list.csv")
    for name, system in CASES.items():
        path.write_text(as_list(*system))
        study = synth.Study(models={"m": {"kind": "equipment", "file": str(path)}})
        study.simulate(samples=32)  # imports
        seconds, table = cpu_time(study.simulate, samples=SAMPLES)
        hours = table["events"]["m.break_rate"] / table["estimate"]["m.break_rate"] / 3600
        types, sites, _ = system
        ours = 2 * hours * sites * sum(t.quantity / (t.mtbf + t.mttr) for t in types) / seconds
        plain = 2 * PLAIN_FAILURES / cpu_time(simulate, *system, PLAIN_FAILURES)[0]
        down = table.loc["m.unavailability"]
        row(name, down["estimate"], down["events"], seconds, ours, plain, ours / plain)
