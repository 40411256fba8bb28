"""Seeded random studies of real shapes, each as text and as NumPy functions of its own.

1. Draw the variables, on scales from 1e-15 to 1e25, and plant one design among them.
2. Draw formulas, and set each limit at or near the planted design's value, so that many bind.
3. Add guard bands, `!=`, guarded `or`s, equalities, and at times a needle or a clash.
"""

import math
import random
from dataclasses import dataclass, replace
from functools import reduce
from operator import mul

import numpy as np

from claim_formulas import Formula, Variable, absolute, call, exp, larger, log, number, sqrt, total

SHAPES = ("linear", "posynomial", "reliability", "general", "wide", "discrete")
_SORTS = {
    "linear": ["linear", "linear", "integer", "choice"],
    "posynomial": ["log"] * 5 + ["integer", "choice"],
    "discrete": ["integer", "choice"],
}


@dataclass(frozen=True)
class RandomStudy:
    """Designs are arrays of [design, variable], in the order of `variables`. None has a unit."""

    seed: int
    shape: str
    keys: dict  # for synth.Study(**keys)
    variables: list[Variable]
    objectives: dict[str, Formula]  # each is minimised
    constraints: dict[str, Formula]
    planted: np.ndarray  # a design that meets every constraint but `clash`, if there is that one

    def margins(self, designs):
        """[design, constraint]: negative where it is broken, and -inf where it is undefined."""
        return _columns(self.constraints.values(), designs, -np.inf)

    def losses(self, designs):
        """[design, objective]; inf where it is undefined."""
        return _columns(self.objectives.values(), designs, np.inf)

    def from_unit(self, units):
        return np.column_stack([v.from_unit(units[:, k]) for k, v in enumerate(self.variables)])

    def to_unit(self, designs):
        return np.column_stack([v.to_unit(designs[:, k]) for k, v in enumerate(self.variables)])

    def with_only(self, names):
        """Without the other constraints."""
        kept = {name: self.constraints[name] for name in names}
        keys = self.keys | {"constraints": {name: kept[name].text for name in kept}}
        return replace(self, keys=keys, constraints=kept)

    def named(self, design):
        """As Study.evaluate takes it."""
        return {v.name: float(value) for v, value in zip(self.variables, design, strict=True)}


def _columns(formulas, designs, undefined):
    table = np.empty((len(designs), len(formulas)))
    with np.errstate(all="ignore"):
        for k, formula in enumerate(formulas):
            table[:, k] = formula.at(designs)
    return np.where(np.isnan(table), undefined, table)


def random_study(seed):
    return _Author(seed).study()


def _short(value, digits=4):
    return float(f"{value:.{digits}g}")


class _Author:
    def __init__(self, seed):
        self.seed, self.draw = seed, random.Random(seed)
        self.shape = SHAPES[seed % len(SHAPES)]
        self.variables, self.planted, self.symbols = [], [], []
        self.models, self.constraints = {}, {}
        self.roles = []  # in a study of reliability, what each variable is
        self.pull = []  # for each binding limit, the formula that it holds down, over its size

    def study(self):
        draw = self.draw
        size = round(5 * 12 ** draw.random() ** 2)
        if self.shape == "discrete":
            size = draw.choice([5, 5, 6, 7, size])
        if self.shape == "reliability":
            self.add_equipment(size)
        while len(self.variables) < size:
            self.add_variable(
                draw.choice(_SORTS.get(self.shape, ["linear", *_SORTS["linear"], "log"]))
            )
        for _ in range(min(round(size * draw.uniform(0.3, 1.8)), 92)):
            if self.shape != "reliability" or draw.random() < 0.2:
                self.add_limit(self.row())
        for _ in range(draw.choice([0, 0, 1, 2, 4])):
            draw.choice([self.add_band, self.add_exclusion, self.add_guarded, self.add_equality])()
        if draw.random() < 0.12:
            self.add_clash()
        objectives = {"cost": self.cost()}
        if self.shape == "discrete" and draw.random() < 0.3:
            objectives["mass"] = total([self.term(k) for k in self.some(5)]) * -1
        keys = {
            "variables": {variable.name: variable.table for variable in self.variables},
            "models": self.models,
            "quantities": {name: formula.text for name, formula in objectives.items()},
            "objectives": {"minimize": list(objectives)},
            "constraints": {name: formula.text for name, formula in self.constraints.items()},
        }
        parts = self.variables, objectives, self.constraints, np.array(self.planted)
        return RandomStudy(self.seed, self.shape, keys, *parts)

    def magnitude(self):
        return 10.0 ** self.draw.choice([0, self.draw.randint(-3, 6), self.draw.randint(-15, 25)])

    def value(self, formula):
        with np.errstate(all="ignore"):
            return float(np.ravel(formula.at(np.array([self.planted])))[0])

    def some(self, most, *sorts):
        numbers = [k for k, v in enumerate(self.variables) if v.sort in sorts or not sorts]
        return self.draw.sample(numbers, min(self.draw.randint(min(2, most), most), len(numbers)))

    def add_variable(self, sort, *span):
        draw, name, scale = self.draw, f"x{len(self.variables)}", self.magnitude()
        if sort == "choice":
            choices = sorted(
                {_short(scale * draw.uniform(1, 20)) for _ in range(draw.randint(3, 6))}
            )
            variable = Variable(name, choices[0], choices[-1], sort, tuple(choices))
        elif span:
            variable = Variable(name, *span, sort)
        elif sort == "integer":
            most = {"discrete": [3, 5], "wide": [5, 1000, 500_000]}.get(self.shape, [4, 9, 200])
            low = 1 if self.shape == "posynomial" else draw.choice([0, 1])
            variable = Variable(name, low, draw.choice(most), sort)
        elif sort == "log":
            variable = Variable(name, scale, _short(scale * 10 ** draw.uniform(1, 6)), sort)
        else:
            low = draw.choice([0, 0, 1, -10]) * scale
            variable = Variable(name, _short(low), _short(draw.uniform(2, 20) * scale), sort)
        unit = draw.choice([0.0, 1.0, *[draw.uniform(0.05, 0.95)] * 10])
        if self.shape == "wide" and draw.random() < 0.3:
            unit *= 10 ** draw.uniform(-7, 0)
        column = len(self.variables)
        self.variables.append(variable)
        self.planted.append(float(variable.from_unit(np.array(unit))))
        self.symbols.append(Formula(name, lambda designs: designs[:, column]))
        return self.symbols[-1]

    def near_one(self, formula):
        """With a weight that makes it about 1 at the planted design."""
        return formula * _short(self.draw.uniform(0.3, 3) / (abs(self.value(formula)) or 1))

    def relative(self, k):
        return self.symbols[k] * _short(1 / (abs(self.planted[k]) or self.variables[k].high))

    def term(self, k):
        draw, x, variable = self.draw, self.relative(k), self.variables[k]
        if self.shape == "linear" or (self.shape == "discrete" and self.seed % 4 == 1):
            return x * _short(draw.uniform(0.2, 3))
        if self.shape in ("posynomial", "reliability"):
            powers = [
                self.symbols[j] ** draw.choice([-2, -1, -0.7, 0.5, 1, 2])
                for j in {k, *self.some(1)}
            ]
            return self.near_one(reduce(mul, powers))
        other = self.relative(self.some(1)[0])
        share = self.symbols[k] * _short(1 / max(variable.high, -variable.low))
        forms = [x, x, x**2, x * other, absolute(x - 0.7), larger(x, other), exp(share * -2)]
        if variable.low >= 0:
            forms += [sqrt(x), log(x + 1), other / (x + 0.5)]
        if self.shape == "wide":
            forms += [self.near_one(exp(share * draw.choice([-80, 30, 100])))]
            forms += [self.near_one(self.symbols[k] ** draw.choice([3, 4, 6]))]
        return draw.choice(forms)

    def row(self):
        signs = [1] if self.shape in ("posynomial", "reliability") else [1, 1, -1]
        terms = [(self.term(k), self.draw.choice(signs)) for k in self.some(4)]
        return total([term if sign > 0 else term * sign for term, sign in terms])

    def require(self, stem, condition):
        if self.value(condition) >= 0:
            self.constraints[f"{stem}{len(self.constraints)}"] = condition

    def add_limit(self, formula, scaled=True):
        draw, size = self.draw, self.magnitude() if scaled else 1
        binds, value = draw.random() < 0.6, self.value(formula)
        room = 1e-10 if binds else draw.uniform(0.01, 1)
        limit = _short(size * (value + room * (abs(value) or 1)), 12)
        if not scaled:
            self.require("limit", formula <= limit)
        elif draw.random() < 0.7:
            self.require("limit", formula * size <= limit)
        else:
            self.require("limit", formula * -size >= -limit)
        if binds and scaled:
            self.pull.append(formula)

    def add_band(self):
        (k,) = self.some(1)
        x, variable = self.symbols[k], self.variables[k]
        half = _short(self.draw.uniform(0.02, 0.2) * (abs(self.planted[k]) or variable.high))
        centre = _short(self.planted[k] + self.draw.choice([-3, -1.01, 1.01, 3]) * half, 6)
        apart = (x <= _short(centre - half, 6)) | (x >= _short(centre + half, 6))
        self.require("band", self.draw.choice([absolute(x - centre) >= half, apart]))

    def add_exclusion(self):
        for k in self.some(1, "integer", "choice"):
            self.require("not", self.symbols[k].differs(self.draw.choice(self.variables[k].values)))

    def add_guarded(self):
        """The second operand is undefined at the planted design, or on one side of it."""
        (k,) = self.some(1)
        x, here = self.symbols[k], self.planted[k]
        step = _short(0.1 * (abs(here) or self.variables[k].high))
        beyond = (x - here) / step
        guard = x.equals(here) if self.variables[k].values is not None else x <= here
        operands = [number(10) / beyond <= 3, log(beyond) >= 1, sqrt(beyond - 1) >= 1]
        operands += [(beyond - 0.5) ** 1.5 >= 2, beyond**-0.5 <= 0.6]
        self.require("guarded", guard | self.draw.choice(operands))

    def add_equality(self):
        for k in self.some(1, "linear", "log"):
            left, right = self.relative(k) * (size := self.magnitude()), self.term(self.some(1)[0])
            self.require("equal", (left + right * size).equals(self.value(left + right * size)))

    def add_clash(self):
        """Two limits on one formula, with nothing or next to nothing between them."""
        formula = self.row()
        value, width = self.value(formula), self.draw.choice([1e-7, -1e-3, -0.1, -0.1])
        self.require("limit", formula <= value + 1e-10 * abs(value))
        self.constraints["clash" if width < 0 else "sliver"] = formula >= value - width * abs(value)

    def cost(self):
        draw, every = self.draw, range(len(self.variables))
        if self.shape == "reliability":
            powers = {"mtbf": 0.6, "mttr": -0.7, "copies": 1}
            cost = total([self.near_one(self.symbols[k] ** powers[self.roles[k]]) for k in every])
        elif self.shape == "posynomial" or not self.pull or draw.random() < 0.4:
            cost = total([self.term(k) for k in every])
        else:  # by Lagrange's condition, the planted design is then stationary
            cost = total([row * -_short(draw.uniform(0.2, 2)) for row in self.pull[:30]])
        if self.shape in ("general", "wide") and draw.random() < 0.5:
            centres = [(self.relative(k), self.value(self.relative(k))) for k in self.some(2)]
            distance = total([(x - centre) ** 2 for x, centre in centres])
            depth = _short(abs(self.value(cost)) + 5)
            cost = cost - number(depth) / (distance * 10.0 ** draw.randint(3, 8) + 1)
        return cost * self.magnitude()

    def add_equipment(self, size):
        """Sites of blocks in series and in parallel, and small chains, each with a target."""
        while len(self.variables) < size:
            name = f"m{len(self.models)}"
            add = self.draw.choice([self.blocks, self.blocks, self.chain])
            self.models[name], down = add()
            self.add_limit(Formula(f"{name}.unavailability", down.at), scaled=False)

    def figure(self, role):
        self.roles.append(role)
        spans = {"mtbf": ("log", 500, 1e5), "mttr": ("log", 0.5, 48), "copies": ("integer", 1, 3)}
        return self.add_variable(*spans[role])

    def blocks(self):
        blocks, downs = {}, []
        for k in range(self.draw.randint(2, 4)):
            mttr = self.figure("mttr")
            mtbf = self.figure("mtbf") if self.draw.random() < 0.5 else number(2000)
            blocks[f"b{k}"] = {"mtbf": f"{mtbf.text} * 1 h", "mttr": f"{mttr.text} * 1 h"}
            downs.append(mttr / (mtbf + mttr))
            if self.draw.random() < 0.3:
                blocks[f"b{k}"]["copies"] = (copies := self.figure("copies")).text
                downs[-1] = downs[-1] ** copies
        members = list(blocks)
        if self.draw.random() < 0.5:
            members[:2], downs[:2] = ["parallel(b0, b1)"], [downs[0] * downs[1]]
        structure = f"series({', '.join(members)})" if members[1:] else members[0]
        down = call("", lambda *each: -np.expm1(sum(np.log1p(-u) for u in each)), *downs)
        return {"kind": "blocks", "structure": structure, "blocks": blocks}, down

    def chain(self):
        """Like units and one crew: a birth and death chain, which has a product form."""
        units, mtbf, mttr = self.draw.randint(2, 4), self.figure("mtbf"), self.figure("mttr")
        moves = []
        for k in range(units):
            moves += [
                {"from": f"s{k}", "to": f"s{k + 1}", "rate": f"{units - k} / ({mtbf.text} * 1 h)"},
                {"from": f"s{k + 1}", "to": f"s{k}", "rate": f"1 / ({mttr.text} * 1 h)"},
            ]
        weights = [(mttr / mtbf) ** k * math.perm(units, k) for k in range(units + 1)]
        model = {"kind": "markov", "start": "s0", "up": [f"s{k}" for k in range(units)]}
        return model | {"transitions": moves}, weights[-1] / total(weights)
