"""The exact pipeline of a site behind a depot (Simon; Graves), as a mixture of Poisson laws.

Count time in the depot's mean demands, so that its orders of the last `ordered` are still out. If
the first `stock` of them took a time G, it owes those of the remaining W = (ordered - G)+, and a
site has a share of those. Given W, the site's pipeline is Poisson with a mean of own + share * W.
Any function g of that mean has, by parts,

    E[g] = g(own) + share * integral of g'(own + share * w) P(W > w) dw,

which is a sum of positive terms, at a cost that does not grow with the stocks.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from synth.maths import Array, Value

from .poisson import backorders, reaches
from .quadrature import integrate

_SCORES = np.array([-9.0, 0.0, 9.0])  # a Poisson tail turns within so many deviations of its count,
_MARGINS = np.array([-40.0, 0.0, 40.0])  # and so much more where the count is small
_COMPLAINT = "the spares in resupply are too many to be worked out; check demand_rate and the times"


class Pipeline(NamedTuple):
    """The spares that are on their way to one site. It takes numbers and batches."""

    own: Value  # the mean of those in transit or in repair on site
    stock: Value
    ordered: Value  # the mean of those on their way to the depot
    depot_stock: Value
    sites: Value

    def backorders(self) -> Value:
        return backorders(self.own, self.stock) + self._integral(reaches, reaches)

    def stock_out(self) -> Value:
        return reaches(self.own, self.stock) + self._integral(_one_short, reaches)

    def fill_rate(self) -> Value:
        """From the other end of the integral, where g is least."""
        most = self.own + self.ordered / self.sites
        return _falls_short(most, self.stock) + self._integral(_one_short, _falls_short)

    def _integral(
        self, at_site: Callable[[Array, Array], Array], at_depot: Callable[[Array, Array], Array]
    ) -> Value:
        if not np.any(self.ordered):
            return 0.0
        shape = np.broadcast(*self).shape
        own, stock, ordered, depot_stock, sites = np.broadcast_arrays(*map(np.atleast_1d, self))

        def integrand(k: Array, w: Array) -> Array:
            site = at_site(own[k] + w / sites[k], stock[k]) / sites[k]
            return (site * at_depot(ordered[k] - w, depot_stock[k]))[None]

        turns = [(_turns(stock) - own) * sites, ordered - _turns(depot_stock), 0 * own, ordered]
        edges = np.clip(np.vstack(turns), 0, ordered).T
        return integrate(integrand, edges, 1, _COMPLAINT).reshape(shape)[()]


def _turns(count: Array) -> Array:
    return count + _SCORES[:, None] * np.sqrt(count) + _MARGINS[:, None]


def _falls_short(mean: Value, count: Value) -> Value:
    from scipy.special import gammaincc

    return np.where(count == 0, 0.0, gammaincc(count, mean))[()]


def _one_short(mean: Array, count: Array) -> Array:
    """P(X = count - 1), which is the slope of P(X >= count) in the mean."""
    from scipy.special import gammaln, xlogy

    return np.where(count == 0, 0.0, np.exp(xlogy(count - 1, mean) - mean - gammaln(count)))
