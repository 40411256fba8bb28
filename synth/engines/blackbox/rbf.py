"""Radial basis function (RBF) interpolation, which chooses its own form for each output.

A form is a window of the nearest designs, a view of the inputs, a kernel, and a transform of the
output. With logarithms on both sides a power law is linear, and few designs fix it.

1. For each window, view and kernel, invert one matrix. It serves all outputs and transforms.
2. Rippa's formula then gives every leave-one-out error, with no further fit.
3. Each output takes the form that errs least on the designs nearest to the centre.
4. It is shifted to pass through the centre exactly, which rounding or smoothing would prevent.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from synth.maths import Array

_MOST_DESIGNS = 130  # in a window: reach against the cubic cost of the inverse
_WINDOWS = (3, 6)  # designs for each input in the smaller ones, which far outliers cannot spoil
_JUDGES = 2  # designs for each input, on which a form is judged: steadier against more local
_SHIFTS = (0.3, 3.0)  # of a logarithm's pole from the values, in their median distance from it
_RIDGE = 1e-10  # keeps the linear tail solvable while the designs do not span the space


@dataclass(frozen=True)
class _Kernel:
    """A cubic RBF, and weights on polynomial terms. A large weight takes those terms in full once
    the designs fix them, and until then with the least norm."""

    squares: float = 0.0
    products: float = 0.0
    higher: float = 0.0  # third and fourth powers
    nugget: float = 1e-13  # a larger one smooths over noise and ripples

    def __call__(self, x: Array, y: Array) -> Array:
        distance = cdist(x, y)
        matrix = distance * distance * distance
        x2, y2 = x * x, y * y
        if self.squares:
            matrix += self.squares * (x2 @ y2.T)
        if self.products:
            matrix += self.products * np.square(x @ y.T)
        if self.higher:
            matrix += self.higher * ((x2 * x) @ (y2 * y).T + (x2 * x2) @ (y2 * y2).T)
        return matrix


_KERNELS = (
    _Kernel(),
    _Kernel(squares=1e3),
    _Kernel(products=1e3),
    _Kernel(squares=1e4, products=30, higher=1e3),
    _Kernel(squares=1e2, nugget=1e-3),
)


@dataclass(frozen=True)
class _Transforms:
    """log(sign * (value - pole)), or the value itself where the sign is 0."""

    sign: Array
    pole: Array

    @staticmethod
    def for_values(values: Array) -> _Transforms:
        """[transform, output]. Poles lie at 0, at 1, and beyond either end of the values."""
        low, middle, high = np.quantile(values, [0, 0.5, 1], axis=0)
        poles = [low, 0 * low, np.where(low >= 0, 1.0, low) * (high < 1) + low * (high >= 1)]
        for shift in _SHIFTS:
            poles += [low - shift * (middle - low), high + shift * (high - middle)]
        pole = np.array(poles)
        return _Transforms(1.0 * (pole < low) - (pole > high), pole)

    def forward(self, values: Array) -> Array:
        return np.where(self.sign, np.log(self.sign * (values - self.pole)), values)

    def back(self, values: Array) -> Array:
        return np.where(self.sign, self.pole + self.sign * np.exp(np.minimum(values, 300)), values)


@dataclass(frozen=True)
class _Form:
    view: int
    kernel: _Kernel
    origin: Array
    scale: float
    nodes: Array
    weights: Array  # [node and then tail, transform, output]
    transforms: _Transforms
    errors: Array  # [transform, output]

    def only(self, transforms: Array, outputs: Array) -> _Form:
        chosen = (transforms, outputs)
        kept = _Transforms(self.transforms.sign[chosen], self.transforms.pole[chosen])
        weights, errors = self.weights[:, transforms, outputs], self.errors[chosen]
        return _Form(
            self.view, self.kernel, self.origin, self.scale, self.nodes, weights, kept, errors
        )

    def transformed(self, inputs: Array) -> Array:
        x, count = (inputs - self.origin) / self.scale, len(self.nodes)
        tail = self.weights[count] + x @ self.weights[count + 1 :]
        return self.kernel(x, self.nodes) @ self.weights[:count] + tail


class Interpolant:
    """`views` are the same designs in different coordinates, each [design, input]. `values` is
    [design, output]. Unless it is `local`, there is one window, judged on all its designs."""

    def __init__(self, views: Sequence[Array], values: Array, centre: int, *, local: bool) -> None:
        distances = np.linalg.norm(views[0] - views[0][centre], axis=1)
        order = np.argsort(distances, kind="stable")[:_MOST_DESIGNS]
        size, self._outputs = views[0].shape[1] + 1, values.shape[1]
        windows = {min(k * size, len(order)) for k in _WINDOWS if local} | {len(order)}
        judges = _JUDGES * size if local else len(order)
        with np.errstate(all="ignore"):
            forms = [
                form
                for count in sorted(windows, reverse=True)
                for form in _forms([v[order[:count]] for v in views], values[order[:count]], judges)
            ]
            errors = np.array([form.errors for form in forms])
            best = errors.reshape(-1, self._outputs).argmin(axis=0)
            numbers, transforms = np.divmod(best, errors.shape[1])
            self._parts = []
            for number in np.unique(numbers):
                outputs = np.flatnonzero(numbers == number)
                form = forms[number].only(transforms[outputs], outputs)
                wanted = form.transforms.forward(values[order[0], outputs])
                form.weights[len(form.nodes)] += wanted - form.transformed(form.origin[None])[0]
                self._parts.append((outputs, form))

    def __call__(self, views: Sequence[Array]) -> Array:
        found = np.empty((len(views[0]), self._outputs))
        with np.errstate(all="ignore"):
            for outputs, form in self._parts:
                found[:, outputs] = form.transforms.back(form.transformed(views[form.view]))
        return found


def _forms(views: list[Array], values: Array, judges: int) -> Iterator[_Form]:
    """Of one window, whose designs come nearest first."""
    count, transforms = len(values), _Transforms.for_values(values)
    targets = transforms.forward(values[:, None, :])
    offsets = (targets - targets[0]).reshape(count, -1)
    for view, inputs in enumerate(views):
        scale = float(np.linalg.norm(inputs - inputs[0], axis=1).max()) or 1.0
        nodes = (inputs - inputs[0]) / scale
        size = count + 1 + nodes.shape[1]
        system = -_RIDGE * np.eye(size)
        system[:count, count], system[:count, count + 1 :] = 1, nodes
        system[count:, :count] = system[:count, count:].T
        for kernel in _KERNELS:
            system[:count, :count] = kernel(nodes, nodes) + kernel.nugget * np.eye(count)
            try:
                inverse = np.linalg.inv(system)
            except np.linalg.LinAlgError:
                inverse = np.linalg.pinv(system)
            weights = (inverse[:, :count] @ offsets).reshape(size, *targets.shape[1:])
            misses = weights[:count] / np.diag(inverse)[:count, None, None]
            left_out = transforms.back(targets[:judges] - misses[:judges])
            # Roots, so that one design that stands alone does not decide.
            errors = np.sqrt(np.abs(left_out - values[:judges, None, :])).mean(axis=0)
            weights[count] += targets[0]
            errors = np.where(np.isnan(errors), np.inf, errors)
            yield _Form(view, kernel, inputs[0], scale, nodes, weights, transforms, errors)
