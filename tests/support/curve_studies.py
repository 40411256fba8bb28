"""Random studies with curves and scenarios, and a brute force that shares no code with them.

python tests/support/curve_studies.py FIRST_SEED COUNT
"""

import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np

import synth

SHAPES = ("linear", "linear", "log", "steps", "steps", "log_x", "log_y")
COSTS = (
    "f(x) + g(y)",
    "f(x) * g(y)",
    "f(p * x) + 20 / y",
    "f(g(y)) + x",
    "f(x) - g(x) + y + 20",
    "f((x + y) / 2) + 0.1 * x",
    "max(f(x), g(y)) + 1 / x",
    "f(x) ** 2 / g(q * y)",
)
MEASURES = (
    "g(x) + p * y",
    "f(p * x) * q",
    "x * y * p",
    "g(y) / (x + q)",
    "p * f(y) - g(x)",
    "g(min(x * q, y))",
    "x",
)


def interpolated(points, between):
    xs, ys = np.array(sorted(points)).T
    across = np.log if between in ("log", "log_x") else np.asarray
    up, back = (np.log, np.exp) if between in ("log", "log_y") else (np.asarray, np.asarray)

    def curve(x):
        x = np.round(x, 14)
        if between == "steps":
            y = ys[np.sum(np.asarray(x)[..., None] >= xs, axis=-1) - 1]
        else:
            y = back(np.interp(across(x), across(xs), up(ys)))
        return np.where((xs[0] <= x) & (x <= xs[-1]), y, np.nan)

    return curve


@dataclass
class Case:
    curves: dict
    variables: dict
    scenarios: dict
    cost: str
    constraints: list  # each: where it holds, and limits of which any one will do

    @classmethod
    def of(cls, seed):
        random = np.random.default_rng(seed)

        def one_of(options):
            return options[random.integers(len(options))]

        def curve():
            inner = random.choice(np.arange(4, 18) / 2, random.integers(1, 7), replace=False)
            xs = random.permutation([one_of([0.5, 1, 1.5]), *inner, one_of([9, 10, 14])])
            points = [[float(x), round(random.uniform(1, 10), 1)] for x in xs]
            return {"points": points, "between": one_of(SHAPES)}

        ranged = {"min": 1, "max": 10}
        sorts = [ranged] * 3 + [ranged | {"scale": "log"}, ranged | {"integer": True}]
        sorts += [ranged | {"step": 0.25}, {"choices": [1, 2.5, 4, 7, 9.5]}]
        overrides = {"hot": {"p": one_of([0.8, 1.25, 2])}, "cold": {"q": one_of([0.5, 1.2])}}
        case = cls(
            {"f": curve(), "g": curve()},
            {"x": one_of(sorts), "y": one_of(sorts)},
            dict(list(overrides.items())[: random.integers(3)]),
            one_of(COSTS),
            [],
        )

        def limit():
            measure, (x, y) = one_of(MEASURES), random.uniform(2, 6, 2)
            bound = round(2 * float(np.nan_to_num(case.value(measure, x, y), nan=5))) / 2
            return measure, one_of(["<=", ">="]), bound

        for _ in range(random.integers(1, 4)):
            where = one_of([None, None, None, list(case.scenarios)[:1]])
            case.constraints.append((where, [limit() for _ in range(one_of([1, 1, 1, 2]))]))
        return case

    def study(self):
        constraints = {
            f"c{k}": {"require": " or ".join(" ".join(map(str, one)) for one in limits)}
            | {"scenarios": where}
            for k, (where, limits) in enumerate(self.constraints)
        }
        return synth.Study(
            parameters={"p": 1, "q": 1},
            curves=self.curves,
            scenarios=self.scenarios,
            variables=self.variables,
            quantities={"cost": self.cost},
            objectives={"minimize": ["cost"]},
            constraints=constraints,
        )

    def value(self, text, x, y, scenario=None):
        names = {name: interpolated(**curve) for name, curve in self.curves.items()}
        names |= {"x": x, "y": y, "p": 1, "q": 1, "min": np.minimum, "max": np.maximum}
        return eval(text, names | self.scenarios.get(scenario, {})) + 0 * x * y

    def costs(self, x, y, slack=0.0):
        """NaN where a design is undefined, or breaks a constraint by more than `slack`."""
        cost = self.value(self.cost, x, y)
        for where, limits in self.constraints:
            for scenario in [None, *self.scenarios] if where is None else where or [None]:
                rooms = [
                    (self.value(measure, x, y, scenario) - bound) * (1 if sign == ">=" else -1)
                    for measure, sign, bound in limits
                ]
                cost = np.where(np.any(np.array(rooms) >= -slack, axis=0), cost, np.nan)
        return cost

    def values(self, name, line=None):
        """A fine grid, with every point of a curve and both its sides."""
        variable = self.variables[name]
        if line and line["choices"]:
            return np.array(line["choices"], float)
        if "choices" in variable:
            values = np.array(variable["choices"], float)
        elif step := variable.get("step") or variable.get("integer"):
            values = np.arange(1, 10.01, float(step))
        else:
            points = np.arange(2, 21) / 2 / np.array([[1], [0.8], [1.25], [2], [0.5], [1.2]])
            ends = [line["lower"], line["upper"]] if line else []
            values = np.r_[np.linspace(1, 10, 181), points.flat, points.ravel() - 1e-7, ends]
        low, high = (line["lower"], line["upper"]) if line else (1, 10)
        return values[(low <= values) & (values <= high)]


def judged(seed, engine):
    """What a run claims, and where the brute force contradicts it."""
    case = Case.of(seed)
    grid = case.costs(*np.meshgrid(case.values("x"), case.values("y")))
    best = np.fmin.reduce(grid, axis=None)
    try:
        record = case.study().solve(engine=engine).to_dict()
    except synth.StudyError as error:
        return ["refused"], [f"refused: {error}"] * bool(np.isfinite(best))
    claims, faults = [record["status"]], []
    if not record["designs"]:
        return claims, [f"{claims[0]}, but {best} is possible"] * bool(np.isfinite(best))
    design = record["designs"][0]["values"]
    x, y = (np.array(design[name]) * (1 + np.array([0, -2e-15, 2e-15])) for name in "xy")
    if not np.any(np.isclose(case.costs(*np.meshgrid(x, y), 1e-11), design["cost"], rtol=1e-9)):
        faults.append(f"the design {design} is not as stated")
    if design["cost"] > best + 1e-5 * abs(best):
        faults.append(f"{claims[0]} at {design['cost']}, but {best} is possible")
    if record["specification_status"] == "proven":
        claims.append("proven")
        box = [case.values(line["variable"], line) for line in record["specification"]]
        if np.isnan(case.costs(*np.meshgrid(*box), 1e-11)).any():
            faults.append("the proven specification allows a bad design")
    return claims, faults


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    seen = Counter()
    for seed in range(first, first + count):
        for engine in ("pyomo", "scipy"):
            claims, faults = judged(seed, engine)
            seen.update(f"{engine} {claim}" for claim in claims)
            for fault in faults:
                print(seed, engine, fault, flush=True)
    print(dict(sorted(seen.items())))
