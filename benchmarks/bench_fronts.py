"""The time to 99.5% of the true hypervolume, against pymoo's and Optuna's NSGA-II.

All three evaluate the same batched model. The peers see the objectives on the report's axes and
the constraints as scaled slacks, which helps them, and are not charged for measuring the volume.
"""

import math
import statistics
import time

import moocore
import numpy as np
import optuna
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem

from common import ANSWERS, DATA, heading, row, timed
from synth.engines.numeric import ScaledProblem
from synth.objectives import Axes
from synth.pipeline import Job
from synth.pipeline.search import search_and_verify

SIZE, QUALITY, PATIENCE, SEEDS = 200, 0.995, 30.0, (1, 2, 3)
STUDIES = ["bnh", "tnk", "zdt1", "repair-front", "radio-front", "check-front"]
STUDIES += ["stagger-front", "frame-front"]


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
            start = time.perf_counter()
            placed = generation()
            spent += time.perf_counter() - start
            if self.share(placed) >= QUALITY:
                return spent
        return math.inf

    def pymoo(self, seed):
        race = self

        class Batched(Problem):
            def _evaluate(self, x, out, *_, **__):
                out["F"], out["G"] = race.evaluate(x)

        search = NSGA2(pop_size=SIZE)
        search.setup(
            Batched(self.size, n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0),
            seed=seed,
            termination=("n_gen", 10**6),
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


def main():
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    heading(
        f"Seconds to {QUALITY:.1%} (median of {len(SEEDS)} seeds; Optuna, one)",
        *["Front", "Our share", "Ours", "pymoo", "Ratio", "Optuna", "Ratio", "Ours, 10 x points"],
    )
    ratios = []
    for name in STUDIES:
        race = Race(name)
        race.ours(0)
        runs = [race.ours(seed) for seed in SEEDS]
        share = min(race.share(race.place(losses)) for _, losses in runs)
        assert share >= QUALITY, (name, share)
        ours = statistics.median(seconds for seconds, _ in runs)
        peers = [statistics.median(map(race.pymoo, SEEDS)), race.optuna(SEEDS[0])]
        ratios.append([min(peer, PATIENCE) / ours for peer in peers])
        cells = [
            f"{'over ' * math.isinf(peer)}{value:.3g}"
            for peer, ratio in zip(peers, ratios[-1], strict=True)
            for value in (min(peer, PATIENCE), ratio)
        ]
        row(name, f"{share:.2%}", ours, *cells, race.ours(1, 10 * SIZE)[0])
    pymoo, other = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
    row("Geometric mean", "", "", "", pymoo, "", other, "")


if __name__ == "__main__":
    main()
