"""Seeded reliability and redundancy allocation problems, and their optima by another route."""

import numpy as np
from scipy.optimize import LinearConstraint, milp, minimize_scalar

import synth

COUNTS = np.arange(1, 8)


class Allocation:
    """Subsystems in series, under limits on volume, weight and cost."""

    def __init__(self, size, seed, fixed_parts=False):
        draw = np.random.default_rng(seed)
        self.size, self.fixed_parts = size, fixed_parts
        self.price = np.round(draw.uniform(0.5, 8, size), 2) * 1e-5
        self.volume, self.weight = draw.integers(1, 5, size), draw.integers(5, 10, size)
        self.parts = np.round(draw.uniform(0.7, 0.95, size), 3)
        self.limits = (26 * size, 48 * size, 60 * size)

    def study(self, plain=False):
        each = range(self.size)
        r = [f"{self.parts[k]}" if self.fixed_parts else f"r{k}" for k in each]
        variables = {f"n{k}": {"min": 1, "max": 7, "integer": True} for k in each}
        sums = [
            [f"{self.volume[k]} * n{k}^2" for k in each],
            [f"{self.weight[k]} * n{k} * exp(n{k} / 4)" for k in each],
        ]
        if not self.fixed_parts:
            variables |= {name: {"min": 0.5, "max": 0.999999} for name in r}
            sums.append(
                [
                    f"{self.price[k]} * (-1000 / log(r{k}))^1.5 * (n{k} + exp(n{k} / 4))"
                    for k in each
                ]
            )
        blocks = {f"s{k}": {"probability": r[k], "copies": f"n{k}"} for k in each}
        model = {"kind": "blocks", "structure": f"series({', '.join(blocks)})", "blocks": blocks}
        product = " * ".join(f"(1 - (1 - {r[k]})^n{k})" for k in each)
        return synth.Study(
            variables=variables,
            models={} if plain else {"system": model},
            quantities={"works": product if plain else "system.reliability"},
            objectives={"maximize": ["works"]},
            constraints={
                f"c{j}": f"{' + '.join(terms)} <= {self.limits[j]}" for j, terms in enumerate(sums)
            },
        )

    def _best_counts(self, hazards):
        """The least sum, one entry from each row, within the volume and the weight."""
        use = [np.outer(self.volume, COUNTS**2), np.outer(self.weight, COUNTS * np.exp(COUNTS / 4))]
        rows = [
            LinearConstraint(np.kron(np.eye(self.size), np.ones(len(COUNTS))), 1, 1),
            LinearConstraint([u.ravel() for u in use], ub=self.limits[:2]),
        ]
        exact = {"mip_rel_gap": 1e-9}
        return (
            milp(
                1e3 * hazards.ravel(), constraints=rows, integrality=1, bounds=(0, 1), options=exact
            ).fun
            / 1e3
        )

    def least_unreliability(self):
        """Exact for fixed parts. Otherwise Lagrange's bound, which no design can pass."""
        if self.fixed_parts:
            return -np.expm1(-self._best_counts(-np.log1p(-((1 - self.parts[:, None]) ** COUNTS))))
        q = np.geomspace(0.01, 0.5, 6001)[:, None, None]
        cost = self.price[:, None] * (-1000 / np.log1p(-q)) ** 1.5 * (COUNTS + np.exp(COUNTS / 4))
        hazard = -np.log1p(-(q**COUNTS))

        def dual(log_price):
            price = np.exp(log_price)
            return price * self.limits[2] - self._best_counts((hazard + price * cost).min(axis=0))

        return -np.expm1(minimize_scalar(dual, bounds=(-14, -4), options={"xatol": 1e-4}).fun)
