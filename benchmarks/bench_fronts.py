"""The time to 99.5% of the true hypervolume, against pymoo's and Optuna's NSGA-II.

All three evaluate the same batched model. The peers see the objectives on the report's axes and
the constraints as scaled slacks, which helps them, and are not charged for measuring the volume.
Times are CPU times. A second table has the share of the hypervolume on two hard fronts.
"""

import json
import math
import statistics
import time
from functools import partial

import moocore
import numpy as np
import optuna
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from common import ANSWERS, DATA, heading, row
from synth.engines.numeric import ScaledProblem
from synth.objectives import Axes
from synth.pipeline import Job
from synth.pipeline.search import search_and_verify

SIZE, QUALITY, PATIENCE, SEEDS = 200, 0.995, 30.0, (1, 2, 3, 4, 5)
STUDIES = ["bnh", "tnk", "zdt1", "repair-front", "radio-front", "check-front"]
STUDIES += ["stagger-front", "frame-front"]
LISTED = "frame-front"  # it is small enough to list whole, so the means leave it out
HARD, HARD_SIZE, HARD_GENERATIONS = DATA / "fronts", 100, 500


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def for_pymoo(evaluate, variables, objectives):
    class Batched(Problem):
        def _evaluate(self, x, out, *_, **__):
            out["F"], out["G"] = evaluate(x)

    return Batched(variables, n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)


class Race:
    def __init__(self, name):
        self.study = Job.read(DATA / f"{name}.toml" if name in ANSWERS else name)
        self.scaled = ScaledProblem(self.study.run())
        self.size = len(self.scaled.problem.variables)
        if name in ANSWERS:
            self.place = np.asarray
            self.reference, self.volume = (
                ANSWERS[name]["reference_point"],
                ANSWERS[name]["hypervolume"],
            )
        else:  # no formula is known, so a front of ten times the points stands for the true one
            dense = self.ours(0, 10 * SIZE)[1]
            self.place = Axes.of(self.scaled.problem.objectives, dense).place
            self.reference = [1.1, 1.1]
            self.volume = moocore.hypervolume(self.place(dense), ref=self.reference)

    def share(self, placed):
        return moocore.hypervolume(placed, ref=self.reference) / self.volume if len(placed) else 0.0

    def ours(self, seed, points=SIZE):
        run = Job.of(self.study.statement, self.study.source, seed=seed, points=points).run()
        seconds, (verdict, _) = timed(lambda: search_and_verify(run))
        return seconds, verdict.losses

    def evaluate(self, units):
        designs = self.scaled.evaluate(units)
        return self.place(designs.losses), designs.violation

    def until_good(self, generation):
        """`generation` gives the feasible values so far. Infinite if patience runs out."""
        spent = 0.0
        while spent < PATIENCE:
            seconds, placed = timed(generation)
            spent += seconds
            if self.share(placed) >= QUALITY:
                return spent
        return math.inf

    def pymoo(self, seed):
        search = NSGA2(pop_size=SIZE)
        search.setup(
            for_pymoo(self.evaluate, self.size, 2), seed=seed, termination=("n_gen", 10**6)
        )

        def generation():
            search.next()
            return search.pop.get("F")[search.pop.get("G")[:, 0] <= 0]

        return self.until_good(generation)

    def optuna(self, seed):
        sampler = optuna.samplers.NSGAIISampler(population_size=SIZE, seed=seed)
        study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
        space = {str(k): optuna.distributions.FloatDistribution(0, 1) for k in range(self.size)}
        found = []

        def generation():
            trials = [study.ask(space) for _ in range(SIZE)]
            placed, violation = self.evaluate(
                np.array([[t.params[k] for k in space] for t in trials])
            )
            for trial, values, missed in zip(trials, placed.tolist(), violation, strict=True):
                trial.set_constraint("all", missed)
                study.tell(trial, values)
            found.append(placed[violation == 0])
            return np.vstack(found)  # it is credited with every trial, not just 200

        return self.until_good(generation)


def hard_front(name, answer):
    """Seconds and shares for each seed: ours, and then the peer's."""
    study = Job.read(HARD / f"{name}.toml")
    scaled, objectives = ScaledProblem(study.run()), len(answer["ideal"])
    directions = get_reference_directions("energy", objectives, HARD_SIZE, seed=1)

    def evaluate(units):
        designs = scaled.evaluate(units)
        return designs.losses, designs.violation

    def ours(seed):
        run = Job.of(study.statement, study.source, seed=seed, points=HARD_SIZE).run()
        return search_and_verify(run)[0].losses

    def peer(seed):
        problem = for_pymoo(evaluate, len(scaled.discrete), objectives)
        search = NSGA2(pop_size=HARD_SIZE) if objectives == 2 else NSGA3(directions)
        last = minimize(problem, search, ("n_gen", HARD_GENERATIONS), seed=seed).pop
        return last.get("F")[last.get("G")[:, 0] <= 0]

    def share(losses):
        placed = (losses - answer["ideal"]) / np.subtract(answer["nadir"], answer["ideal"])
        return moocore.hypervolume(placed, ref=[1.1] * objectives) / answer["hypervolume"]

    for search in (ours, peer):
        runs = [timed(partial(search, seed)) for seed in SEEDS]
        yield [seconds for seconds, _ in runs], [share(losses) for _, losses in runs]


def volumes():
    heading(
        f"Share of the hypervolume with {HARD_SIZE} points, over {len(SEEDS)} seeds; the peer is "
        f"NSGA-II, or NSGA-III for more objectives, after {HARD_GENERATIONS} generations",
        *["Front", "Ours", "Seconds", "pymoo", "Seconds"],
    )
    for name, answer in json.loads((HARD / "answers.json").read_text()).items():
        cells = []
        for seconds, shares in hard_front(name, answer):
            cells += [f"{min(shares):.1%} to {max(shares):.1%}", statistics.median(seconds)]
        row(name, *cells)


def speeds():
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    heading(
        f"Seconds to {QUALITY:.1%} (median of {len(SEEDS)} seeds; Optuna, one)",
        *["Front", "Our share", "Ours", "pymoo", "Ratio", "Optuna", "Ratio", "Ours, 10 x points"],
    )
    ratios = {}
    for name in STUDIES:
        race = Race(name)
        race.ours(0)
        # In turn, so that a change in the machine's load falls on both.
        runs, theirs = zip(*((race.ours(seed), race.pymoo(seed)) for seed in SEEDS), strict=True)
        share = min(race.share(race.place(losses)) for _, losses in runs)
        assert share >= QUALITY, (name, share)
        ours = statistics.median(seconds for seconds, _ in runs)
        peers = [statistics.median(theirs), race.optuna(SEEDS[0])]
        ratios[name] = [min(peer, PATIENCE) / ours for peer in peers]
        cells = [
            f"{'over ' * math.isinf(peer)}{value:.3g}"
            for peer, ratio in zip(peers, ratios[name], strict=True)
            for value in (min(peer, PATIENCE), ratio)
        ]
        row(name, f"{share:.2%}", ours, *cells, race.ours(1, 10 * SIZE)[0])
    del ratios[LISTED]
    pymoo, other = map(statistics.geometric_mean, zip(*ratios.values(), strict=True))
    row(f"Geometric mean without {LISTED}", "", "", "", pymoo, "", other, "")


if __name__ == "__main__":
    speeds()
    volumes()
