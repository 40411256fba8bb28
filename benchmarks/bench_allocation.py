"""Redundancy allocations: how often the search finds the optimum, and what its proof takes.

    python benchmarks/bench_allocation.py [SEEDS] [--scip] [WORD ...]

Only studies with one of the words in their names are run. "Search" is the scipy engine without its
branch and bound. With --scip, SCIP gets the optimum and its brief budget of work, as the peer.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from common import DATA, heading, row, timed

sys.path.insert(0, str(DATA.parent / "support"))

from allocation_studies import BRIDGE, CLASSICS, catalogue, classic, random_network, stock
from helpers import problem_of
from synth.engines import Run, algebraic, numeric
from synth.errors import EngineError
from synth.study import Search


def studies(folder):
    yield "bridge-catalogue", lambda: DATA / "bridge-catalogue.toml"
    for name in ("allocation-series", "allocation-bridge", "fyffe"):
        yield name, partial(str, name)
    yield "series-parallel", partial(classic, "series-parallel")
    yield "overspeed", partial(classic, "overspeed")
    for name in CLASSICS:
        yield f"{name}, as expressions", partial(classic, name, plain=True)
        yield f"{name}, seeded figures", partial(classic, name, seed=100)
    yield "seeded bridge of 4 sorts", partial(catalogue, folder, 101, 5, 4, BRIDGE, parts=3)
    for size in (8, 14, 20):
        yield f"seeded nest of {size}", partial(catalogue, folder, 100 + size, size, 3)
    for size in (8, 12):
        network = partial(catalogue, folder, 200 + size, size, 3, random_network)
        yield f"seeded network of {size}", network
        yield f"seeded network of {size}, least cost", partial(network, parts=4, cheapest=True)
    for types in (30, 100):
        yield f"seeded stock of {types} types", partial(stock, folder, 300, types, types // 10)


def searched(problem, seed, bounding):
    """The proposal, its loss, and the seconds of CPU."""
    start = time.process_time()
    found = numeric.search(Run(problem, Search(seed=seed)), bounding=bounding)
    return (
        found,
        problem.evaluate(found.points).losses.min(initial=np.inf),
        time.process_time() - start,
    )


def gap(loss, bound):
    if bound is None:
        return "no bound"
    return "optimal" if loss - bound <= 1e-6 * abs(loss) else f"{(loss - bound) / abs(loss):.2%}"


def by_scip(problem, first, loss):
    run = Run(problem, Search())
    work = algebraic.Work.of(run, algebraic.BRIEF, brief=True)
    try:
        solve = partial(algebraic.solve, run, algebraic.Formulation(problem, 3000), first, work)
    except EngineError:
        return "declined"
    seconds, found = timed(solve)
    return f"{gap(loss, found.bound)}, {seconds:.1f} s"


def main(*arguments):
    seeds = next((int(word) for word in arguments if word.isdigit()), 20)
    words = [word for word in arguments if not word.isdigit() and word != "--scip"] or [""]
    peer = ["SCIP or HiGHS"] * ("--scip" in arguments)
    columns = ["Search finds it", "Worst", "CPU s", "scipy engine", "CPU s", *peer]
    heading(f"Allocations, over {seeds} seeds", "Study", *columns)
    with tempfile.TemporaryDirectory() as folder:
        for name, study in studies(Path(folder)):
            if any(word in name for word in words):
                problem = problem_of(study())
                found, loss, seconds = searched(problem, 0, True)
                alone = np.array([searched(problem, seed, False)[1:] for seed in range(seeds)])
                best = min(loss, alone[:, 0].min())
                off = (alone[:, 0] - best) / abs(best)
                search = f"{np.sum(off < 1e-6)} of {seeds}", f"{off.max():.2%}", alone[:, 1].mean()
                others = [by_scip(problem, found, loss) for _ in peer]
                row(name, *search, gap(loss, found.bound), seconds, *others)


if __name__ == "__main__":
    main(*sys.argv[1:])
