"""Whole systems from equipment lists, as whole commands, beside `synth run repair-policy`."""

import json
import random
import tempfile
from pathlib import Path
from statistics import median

from common import SYNTH, command, heading, row
from synth.studies import bundled, files_of

HEADER = "item,parent,type,quantity,needed,logic,beta,mtbf (h),mttr (h),cost"


def large_list(types, draw):
    """Ten regions, each of which needs 25 of its 29 sites. A site holds six of the types."""
    figures = [
        f"{draw.randint(7, 110)}000,{draw.randint(2, 12)},{draw.randint(1, 12)}000"
        for _ in range(types)
    ]
    yield from (HEADER, f"processor,,t0,2,1,,0.02,{figures[0]}")
    for region in range(10):
        yield f"r{region},,,,,26"
        for site in range(29):
            yield f"r{region}s{site},r{region}"
            for k, sort in enumerate(draw.sample(range(1, types), 6)):
                yield f"u{k},r{region}s{site},t{sort},{',' if k else '2,1'},,,{figures[sort]}"


def stock_list(draw):
    """Three types in ten have one unit more than is needed."""
    yield "item,quantity,needed,mtbf (h),mttr (h),lead time (h),cost"
    for k in range(200):
        count = draw.randint(1, 8)
        needed = count - (count > 1 and draw.random() < 0.3)
        times = f"{draw.randint(20, 600)}000,2,{draw.randint(5, 30)}00"
        yield f"part{k},{count},{needed},{times},{draw.randint(2, 400)}00"


def studies(folder):
    draw = random.Random(0)
    network, spares = (bundled()[name].read_text() for name in ("network", "spares-by-cost"))
    listed = files_of("network")[1].read_text().splitlines()
    cases = {
        "network": (network, listed),
        'The same with per = "item"': (
            network.replace("choose", 'per = "item"\nchoose', 1),
            listed,
        ),
        "2,041 rows of 8 types": (network, large_list(8, draw)),
        "2,041 rows of 30 types": (network, large_list(30, draw)),
        "The cheapest stock for 200 types": (spares.replace("0.005", "0.03"), stock_list(draw)),
    }
    for k, (title, (study, lines)) in enumerate(cases.items()):
        (folder / f"{k}.csv").write_text("\n".join(lines))
        for name in ("network.csv", "transmitter.csv"):
            study = study.replace(name, f"{k}.csv")
        (folder / f"{k}.toml").write_text(study)
        yield title, f"{k}.toml"


def measured(study, folder):
    """The median of three runs."""
    runs = [command(*SYNTH, "run", study, "--out=out", "--overwrite", cwd=folder) for _ in range(3)]
    record = json.loads((folder / "out/result.json").read_text())
    return median(s for s, _ in runs), max(m for _, m in runs), record


def main(folder):
    base = measured("repair-policy", folder)[0]
    columns = ("Variables", "Seconds", "Ratio", "Peak MB", "Status", "Specification")
    heading(f"Beside repair-policy, which takes {base:.1f} s", "Study", *columns)
    for title, study in studies(folder):
        seconds, memory, record = measured(study, folder)
        size, claims = len(record["outline"]["variables"]), ("status", "specification_status")
        row(title, size, seconds, seconds / base, memory, *map(record.get, claims))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
