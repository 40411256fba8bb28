"""Tries to refute the claims made of random studies: python tests/support/claims.py FIRST COUNT"""

import sys
import time
from collections import Counter
from dataclasses import dataclass

import numpy as np

import synth
from claim_limits import breaches
from claim_search import feasible_designs
from claim_studies import random_study
from synth.analysis.binding import Binding
from synth.pipeline import postoptimal

TIME_LIMIT = 1.0
PROMISE = 1e-6  # by which a design may beat one that is called optimal


@dataclass(frozen=True)
class Trial:
    claims: list[str]
    refutations: list[str]


def put_to_the_test(seed, time_limit=TIME_LIMIT):
    case = random_study(seed)
    study = synth.Study(**case.keys)
    result = study.solve(time_limit=time_limit, points=8).to_dict()
    names = [variable.name for variable in case.variables]
    reported = np.array([[d["values"][name] for name in names] for d in result["designs"]], float)
    reported = reported.reshape(-1, len(names))
    status, refutations = result["status"], []
    claims = [status] + ["gap"] * (status == "feasible" and result["gap"] is not None)
    if (case.margins(reported) < -1e-9).any():
        refutations.append("a reported design breaks a constraint")
    if status == "infeasible" or result["gap"] is not None:
        others = _against(case, result, reported, feasible_designs(case, reported))
        refutations += _confirmed(case, study, others, claims[-1])
    conflict = result["conflict"]
    if conflict and conflict["proven"]:
        claims.append("conflict")
        part = case.with_only(conflict["constraints"])
        others = feasible_designs(part, reported)
        refutations += _confirmed(part, synth.Study(**part.keys), others, "conflict")
    if result["specification"]:
        claims.append(f"specification {result['specification_status']}")
        refutations += _broken(case, study, breaches(case, result["specification"]))
    return Trial(claims + ["complete"] * result["complete"], refutations)


def _against(case, result, reported, others):
    """Those of the other designs that the result says cannot exist, the best first."""
    others = others[np.argsort(case.losses(others)[:, 0])]
    if not len(reported):
        return others
    ours, theirs = case.losses(reported)[None], case.losses(others)[:, None]
    allowed = PROMISE + (result["gap"] if result["status"] == "feasible" else 0)
    # With a loss of 0 nothing is relative, and the gap says only that a design may be better.
    better = (theirs < ours - allowed * np.abs(ours)) & ((ours != 0) | (allowed < 1))
    refutes = (better.any(axis=2) & (theirs <= ours).all(axis=2)).any(axis=1)
    if result["complete"]:
        refutes |= better.any(axis=2).all(axis=1)
    return others[refutes]


def _confirmed(case, study, others, claim):
    """The first of them that synth itself accepts, with the losses that were worked out here."""
    for design in others[:5]:
        judged, losses = study.evaluate(case.named(design)), case.losses(design[None])[0]
        met = all(margin is not None and margin >= 0 for margin in judged.margins.values())
        if met and np.allclose([judged.values[name] for name in case.objectives], losses, 1e-7, 0):
            return [f"{claim} is refuted by {case.named(design)}, with losses {losses}"]
    return []


def _broken(case, study, designs):
    """The first design within the limits that synth itself finds to break a constraint."""
    for design in designs:
        try:
            margins = study.evaluate(case.named(design)).margins.values()
        except synth.StudyError as error:
            if "cost" in str(error):  # an objective that the limits do not protect
                continue
            margins = [-1]
        if any(margin is not None and margin < 0 for margin in margins):
            return [f"the specification is refuted by {case.named(design)}"]
    return []


def main(first, count):
    for stage in ("apportion", "tornadoes"):  # these claim no proof
        setattr(postoptimal, stage, lambda *_: [])
    postoptimal.price_requirements = lambda *_: ([], [])
    postoptimal.find_binding = lambda *_: Binding([])
    tally, started = Counter(), time.monotonic()
    for seed in range(first, first + count):
        try:
            trial = put_to_the_test(seed)
        except Exception as error:  # one seed must not end a long run
            print(f"seed {seed}: {error!r}", flush=True)
            trial = Trial(["raised"], [])
        tally.update(trial.claims + ["refuted"] * bool(trial.refutations))
        for refutation in trial.refutations:
            print(f"seed {seed}: {refutation}", flush=True)
    seconds = (time.monotonic() - started) / count
    print(f"{count} studies, {seconds:.2f} s each:", dict(tally))
    print(f"{tally['refuted']} refuted, and {tally['raised']} ended in an error")
    return bool(tally["refuted"] or tally["raised"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
