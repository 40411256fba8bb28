"""An independent search for a design that meets a specification and breaks a constraint.

It takes the limits as they are stored and printed, and uses nothing of synth. For each constraint
it descends one variable at a time, from the worst of many corners and of many designs inside.
"""

import re

import numpy as np

_SAMPLE = 3000
_SWEEPS = (1, 1, 0.1, 0.01, 1e-3, 1e-4)  # the share of each range that is scanned
_SCAN = 13


def breaches(study, lines):
    """The worst design found for each constraint that one breaks."""
    random, size = np.random.default_rng(study.seed), len(lines)
    axes = [_axis(variable, line) for variable, line in zip(study.variables, lines, strict=True)]

    def designs(shares):
        return np.column_stack([axis(shares[:, k]) for k, axis in enumerate(axes)])

    samples = [random.integers(2, size=(_SAMPLE, size)) * 1.0, random.random((_SAMPLE, size))]
    margins = [study.margins(designs(sample)) for sample in samples]
    found = []
    for column, (name, formula) in enumerate(study.constraints.items()):
        alone, used = study.with_only([name]), _used(study, name, formula)
        for sample, table in zip(samples, margins, strict=True):
            start = sample[table[:, column].argmin()]
            for width in _SWEEPS if used else ():
                scans = np.tile(start, (len(used), _SCAN, 1))
                for row, k in enumerate(used):
                    scans[row, :, k] = np.clip(start[k] + width * np.linspace(-1, 1, _SCAN), 0, 1)
                seen = alone.margins(designs(scans.reshape(-1, size))).reshape(len(used), _SCAN)
                together = start.copy()
                together[used] = scans[np.arange(len(used)), seen.argmin(axis=1), used]
                tried = np.array([start, together, scans.reshape(-1, size)[seen.argmin()]])
                start = tried[alone.margins(designs(tried)).argmin()]
            if alone.margins(design := designs(start[None])).item() < 0:
                found.append(design[0])
    return found


def _used(study, name, formula):
    words = set(re.findall(r"\w+", formula.text))
    if not words.isdisjoint(study.keys["models"]):
        words |= set(re.findall(r"\w+", str(study.keys["models"])))
    return [k for k, variable in enumerate(study.variables) if variable.name in words]


def _axis(variable, line):
    """From shares of a line's range to the values that it allows."""
    low, high = line["lower"], line["upper"]
    printed = [float(figure) for figure in re.findall(r"-?\d[\d.]*(?:e[-+]\d+)?", line["value"])]
    if line["choices"]:
        assert printed == line["choices"]
        values = np.array(printed)
        return lambda share: values[np.minimum((share * len(values)).astype(int), len(values) - 1)]
    if not line["value"].startswith("about"):
        assert all(np.isclose(figure, [low, high], 1e-15, 0).any() for figure in printed)

    def values(share):
        inside = low * (high / low) ** share if low > 0 else low + share * (high - low)
        inside = np.rint(inside) if variable.sort == "integer" else inside
        return np.where(share == 1, high, np.clip(inside, low, high))

    return values
