"""Hard problems of CEC 2006, against pymoo's differential evolution on the same batched model.

A figure is the relative error of the best feasible design. g20, for which no design is known, is
timed as a whole command instead.
"""

import math
import statistics
import tempfile

from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

from bench_fronts import for_pymoo
from common import DATA, SYNTH, command, heading, row, timed
from synth.engines.numeric import ScaledProblem
from synth.pipeline import Job
from synth.pipeline.search import search_and_verify

BEST = {"g02": -0.80361910412559, "g17": 8853.53387480648, "g23_tol": -400.0551}
FOLDER, SEEDS, GENERATIONS = DATA / "cec-2006", range(5), 500


def ours(job):
    return search_and_verify(job.run())[0].losses.min(initial=math.inf)


def peer(job):
    scaled = ScaledProblem(job.run())

    def evaluate(units):
        designs = scaled.evaluate(units)
        return designs.losses.clip(max=1e300), designs.violation.clip(max=1e300)

    problem = for_pymoo(evaluate, len(scaled.discrete), 1)
    found = minimize(problem, DE(), ("n_gen", GENERATIONS), seed=scaled.run.settings.seed)
    return math.inf if found.F is None else found.F.item()


def main(folder):
    columns = ["Ours, median", "Worst", "Seconds", "pymoo, median", "Worst", "Seconds"]
    heading(f"Relative error over {len(SEEDS)} seeds", "Problem", *columns)
    for name, best in BEST.items():
        cells = []
        for search in (ours, peer):
            jobs = [Job.read(FOLDER / f"{name}.toml", seed=seed) for seed in SEEDS]
            seconds, found = zip(*(timed(lambda j=j, s=search: s(j)) for j in jobs), strict=True)
            errors = [abs(loss / best - 1) for loss in found]
            figures = (statistics.median(errors), max(errors))
            cells += [*(f"{e:.1e}".replace("inf", "none") for e in figures), min(seconds)]
        row(name, *cells)

    heading("synth run, where no design is found", "g20, s", "repair-policy, s", "Ratio")
    hard, usual = (
        command(*SYNTH, "run", study, cwd=folder)[0]
        for study in (FOLDER / "g20.toml", "repair-policy")
    )
    row(hard, usual, hard / usual)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
