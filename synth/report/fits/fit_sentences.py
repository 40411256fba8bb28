"""What a comparison of laws shows, in words, and as the lines of a study."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import NormalDist

from synth.field import FEWEST_FOR_A_SHAPE, LAWS, Comparison, Fitted, ItemLaws
from synth.files import DAY, HOUR, MINUTE
from synth.words import listed

from ..numbers import number

TITLES = {"exponential": "exponential", "weibull": "Weibull", "lognormal": "lognormal"}
PARAMETERS = {"weibull": "shape", "lognormal": "sigma"}
PLURALS = {"life": "lives", "repair": "repairs"}
_STEPS = ((DAY, "d"), (HOUR, "h"), (MINUTE, "min"))
_MEANS = {"life": "mtbf", "repair": "mttr"}


def comparisons(laws: ItemLaws) -> dict[str, Comparison]:
    return {"life": laws.life} | ({"repair": laws.repair} if laws.repair else {})


def hours(seconds: float, digits: int = 4) -> str:
    return f"{number(seconds / HOUR, digits)} h"


def figures(fit: Fitted, tail: float) -> dict[str, float]:
    """In SI. The exponential law's bounds are the exact ones of the MTBF and the MTTR."""
    law, found = fit.law, {"mean": fit.mean}
    if law.name in PARAMETERS:
        key, is_weibull = PARAMETERS[law.name], law.name == "weibull"
        found[key] = 1 / law.scale if is_weibull else law.scale
        found["scale" if is_weibull else "median"] = math.exp(law.location)
        for name, error in (("mean", fit.mean_error), (key, fit.scale_error)):
            factor = math.exp(min(-NormalDist().inv_cdf(tail) * error, 300))
            found |= {f"{name}_lower": found[name] / factor, f"{name}_upper": found[name] * factor}
    return found | {"aic": fit.aic}


def verdict(found: Comparison, of: str, tail: float) -> list[str]:
    """`of` is "life" or "repair"."""
    sample, plural = found.sample, PLURALS[of]
    if not sample.events:
        cause = "There was no failure" if of == "life" else "No repair was seen to end"
        return [f"{cause}, so no law of {plural} can be fitted."]
    if not found.fits:
        return [f"The {plural} took no time that the table shows, so no law can be fitted."]
    return [*_choice(found, of, tail), *_caveats(found, of)]


def _choice(found: Comparison, of: str, tail: float) -> Iterator[str]:
    sample, plural, best = found.sample, PLURALS[of], found.best
    unfitted = [TITLES[name] for name in LAWS if name not in found.fits]
    if not found.can_choose:
        count = f"{sample.complete} complete {of if sample.complete == 1 else plural}"
        purpose = "fit a shape" if sample.complete < FEWEST_FOR_A_SHAPE else "tell the laws apart"
        yield f"With {count}, there are too few to {purpose}; the exponential is only the default."
    if (common := sample.common_time()) is not None and sample.complete >= FEWEST_FOR_A_SHAPE:
        yield (
            f"All {sample.complete:,} {plural} took {hours(common)}: either the time is fixed, or "
            "a nominal one was written down. No Weibull or lognormal law can be fitted to that."
        )
    elif unfitted and sample.complete >= FEWEST_FOR_A_SHAPE:
        yield (
            f"No {listed(unfitted, last='or')} law can be fitted: the {plural} take too few "
            "different values, or spread too widely, for the likelihood to have a maximum."
        )
    if best not in found.fits:
        return
    first, *others = found.fits.values()
    if found.is_rejected:
        yield (
            f"None of the laws fits the {plural}: even the best, the {TITLES[best]}, is rejected "
            "at the 1% level. Look in the plots for a bend, a step or two populations."
        )
        return
    leads = f"The {TITLES[best]} law fits the {plural} best"
    rivals = [f"the {TITLES[name]}" for name in found.rivals]
    if best == "exponential" and found.rivals == ["weibull"]:
        yield f"{leads}. The data cannot tell it from a Weibull law with a shape near 1."
    elif rivals:
        yield f"{leads}, but the data cannot tell it from {listed(rivals, last='or')}."
    else:
        lead = number(others[0].aic - first.aic, 3)
        yield f"{leads}, and the data can tell: it leads by {lead} in AIC."
    if best == "weibull" and of == "life" and not found.rivals:
        shape = figures(first, tail)
        if shape["shape_lower"] > 1:
            yield "Failures grow likelier with age, so replacement at an age may pay."
        elif shape["shape_upper"] < 1:
            yield "Failures come early or in clusters, so replacement at an age would not help."
    if found.is_rejected is None:
        yield "The times are too few, or too much alike, to test whether it fits well."


def _caveats(found: Comparison, of: str) -> Iterator[str]:
    sample, plural = found.sample, PLURALS[of]
    if found.trend:
        way = "longer" if found.trend > 0 else "shorter"
        yield f"The {plural} grow {way} through the log, which no single law allows for."
    if found.step:
        size, unit = next((pair for pair in _STEPS if found.step >= pair[0]), (1.0, "s"))
        zeros = int(sample.counts[sample.ended & (sample.times < found.step / 2)].sum())
        short = f", and {zeros:,} of no length as shorter than that" * bool(zeros)
        yield f"The {plural} are taken as rounded to {number(found.step / size)} {unit}{short}."
    chosen = found.fits.get(found.best or "exponential")
    if chosen and (own := found.mean_to_use(chosen)) != chosen.mean:
        yield (
            f"That law's mean is {hours(chosen.mean)}, but the {plural} themselves average "
            f"{hours(own)}. Availability rests on the mean, so the lines below keep theirs."
        )
    longest = max(sample.times.max(initial=0), sample.first_wait or 0)
    if chosen and chosen.mean > longest * (1 + 1e-9):
        yield (
            f"The mean lies beyond the longest time seen, {hours(longest)}, so it rests on the "
            "law's tail and not on the data."
        )


def study_lines(laws: ItemLaws) -> list[str]:
    """TOML for a `maintained_unit`. A law that the data do not rule out follows as a comment."""
    lines = []
    for of, found in comparisons(laws).items():
        if found.best == "fixed":
            lines += _keys(of, found.sample.common_time() or 0.0, '"fixed"')
        elif fit := found.fits.get(found.best or "exponential"):
            mean, law = _law_keys(of, fit, found)
            doubt = "  # fits badly" if found.is_rejected else ""
            lines += [mean, law + (doubt if found.best else "  # the default, not a finding")]
            lines += [
                f"# or {', '.join(_law_keys(of, found.fits[n], found))}" for n in found.rivals
            ]
    return lines


def _law_keys(of: str, fit: Fitted, found: Comparison) -> list[str]:
    name, mean = fit.law.name, found.mean_to_use(fit)
    if name not in PARAMETERS:
        return _keys(of, mean, f'"{name}"')
    key = PARAMETERS[name]
    return _keys(of, mean, f"{{ {name} = {{ {key} = {figures(fit, 0.5)[key]:.5g} }} }}")


def _keys(of: str, mean: float, law: str) -> list[str]:
    return [f'{_MEANS[of]} = "{mean / HOUR:.6g} h"', f"{of}_law = {law}"]
