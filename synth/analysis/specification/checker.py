"""Settles every claim for a box: by proof where it can, and else by search."""

from __future__ import annotations

from collections.abc import Iterable

from synth.maths import Array, Meter

from .box import Box
from .claims import Claim, Claims
from .proof import Finding, prove
from .search import worst_case

# Estimated seconds of work. More proves harder claims; what is left unproven is searched.
_SECONDS_IN_ALL = 8.0
_SECONDS_FOR_ONE = 1.0
_SECONDS_AT_ONCE = 3.0  # for the first pass, which settles most claims, and is never skipped
NO_WORK_LEFT = "the proof would take too long"


class Checker:
    """It remembers what it has proven, which then holds for every smaller box."""

    def __init__(self, claims: Claims) -> None:
        self.claims, self.work = claims, 1e6 * _SECONDS_IN_ALL
        self.obstacles: dict[Claim, str] = {}
        self.worst: dict[Claim, Array] = {}  # the design found by each one's last search
        self._proven: dict[Claim, list[Box]] = {claim: [] for claim in claims.all}

    def unproven(self, box: Box) -> list[Claim]:
        return [
            claim
            for claim, boxes in self._proven.items()
            if not any(proven.covers(box, claim.columns) for proven in boxes)
        ]

    def counterexamples(
        self, box: Box, corner: Array, among: Iterable[Claim] | None = None, *, search: bool = True
    ) -> dict[Claim, Array]:
        """Designs of the box that break a claim. The cheaper steps come first, and the first step
        that finds any is the last."""
        steps = [self._first_pass, self._quick_search, self._proof, self._thorough_search]
        for step in steps if search else steps[:-1]:
            claims = [c for c in self.unproven(box) if among is None or c in among]
            found = {claim: step(claim, box, corner) for claim in claims}
            if counterexamples := {
                claim: point for claim, point in found.items() if point is not None
            }:
                return counterexamples
        return {}

    def _first_pass(self, claim: Claim, box: Box, corner: Array) -> Array | None:
        if self.obstacles.get(claim) == NO_WORK_LEFT:
            return None
        meter = Meter(1e6 * _SECONDS_AT_ONCE)
        found = prove(self.claims, claim, box, meter, passes=1)
        return self._noted(claim, box, Finding(obstacle=NO_WORK_LEFT) if meter.left < 0 else found)

    def _proof(self, claim: Claim, box: Box, corner: Array) -> Array | None:
        if claim in self.obstacles:
            return None
        allowed = min(1e6 * _SECONDS_FOR_ONE, self.work / 2)
        found = prove(self.claims, claim, box, meter := Meter(allowed))
        self.work -= allowed - max(meter.left, 0)
        return self._noted(claim, box, found)

    def _noted(self, claim: Claim, box: Box, found: Finding) -> Array | None:
        self._proven[claim] += [box] * found.proven
        self.obstacles.pop(claim, None)
        if found.obstacle:
            self.obstacles[claim] = found.obstacle
        return found.counterexample

    def _quick_search(self, claim: Claim, box: Box, corner: Array) -> Array | None:
        point, margin = worst_case(self.claims, claim, box, corner, thorough=False)
        return point if margin < 0 else None

    def _thorough_search(self, claim: Claim, box: Box, corner: Array) -> Array | None:
        self.worst[claim], margin = worst_case(self.claims, claim, box, corner, thorough=True)
        return self.worst[claim] if margin < 0 else None
