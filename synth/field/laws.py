"""Which law describes a sample best, by Akaike's criterion, and whether the sample can tell."""

from __future__ import annotations

from dataclasses import dataclass

from .goodness import is_rejected, trend
from .life_data import LifeData
from .likelihood import LAWS, Fitted, fit_law
from .log import Log
from .samples import Sample

FEWEST_FOR_A_SHAPE = 3  # complete times
FEWEST_TO_CHOOSE = 8  # with fewer, the criterion favours a second parameter too often
CLEAR_LEAD = 4.0  # in AIC: a likelihood ratio of about 7
_FEW_CENSORED, _MEANS_APART = 0.05, 0.1  # shares


@dataclass(frozen=True)
class Comparison:
    sample: Sample  # grouped
    step: float  # to which its times are taken as rounded, or 0
    fits: dict[str, Fitted]  # of the laws that could be fitted, the best first
    is_rejected: bool | None  # the best one; None if that could not be tested
    trend: int

    @property
    def can_choose(self) -> bool:
        return self.sample.complete >= FEWEST_TO_CHOOSE

    @property
    def best(self) -> str | None:
        """A law's name, which may be "fixed"; None if there is no fit, or too little to go by."""
        if not (self.fits and self.can_choose):
            return None
        if self.sample.common_time():
            return "fixed"
        return next(iter(self.fits)) if len(self.fits) > 1 else None

    def mean_to_use(self, fit: Fitted) -> float:
        """Availability rests on the mean alone, and a law that fits the bulk of the times can miss
        that of their tail. Where nearly all were seen whole, their own mean then stands."""
        sample, own = self.sample, self.fits.get("exponential", fit).mean
        is_whole = (
            sample.censored <= max(_FEW_CENSORED * sample.complete, 1) and not sample.entries.any()
        )
        return own if is_whole and abs(fit.mean / own - 1) > _MEANS_APART else fit.mean

    @property
    def rivals(self) -> list[str]:
        """The other laws that the sample does not rule out."""
        if self.best not in self.fits:
            return []
        first, *others = self.fits.values()
        return [other.law.name for other in others if other.aic - first.aic < CLEAR_LEAD]


@dataclass(frozen=True)
class ItemLaws:
    life: Comparison
    repair: Comparison | None  # life data have none


def fit_laws(data: Log | LifeData, *, planned_renews: bool = False) -> dict[str, ItemLaws]:
    if isinstance(data, LifeData):
        return {
            name: ItemLaws(compare_laws(lives, in_order=False), None)
            for name, lives in data.items.items()
        }
    return {
        name: ItemLaws(
            compare_laws(history.lives(planned_renews=planned_renews), in_order=True),
            compare_laws(history.outages, in_order=True),
        )
        for name, history in data.items.items()
    }


def law_notes(data: Log | LifeData, *, planned_renews: bool) -> list[str]:
    """What the lives of a log are taken to be."""
    if isinstance(data, LifeData):
        return []
    notes = [
        "A life is the up time between two failures: each repair leaves the item as new.",
        "So an item must be one unit, and not a type at several sites.",
    ]
    has_planned = any(len(history.planned_ages) for history in data.items.values())
    if has_planned and planned_renews:
        notes.append("Planned work renews it too, and censors a life.")
        notes.append("An item that has any loses its first life, whose start is unknown.")
    else:
        if has_planned:
            notes.append("Planned work only stops the clock; if it renews, add --planned-renews.")
        notes.append("The window is taken to open at a random point of each item's first life.")
    return [" ".join(notes)]


def compare_laws(sample: Sample, *, in_order: bool) -> Comparison:
    """Times that are `in_order` followed one another on one item."""
    grouped, step = sample.grouped(), sample.rounding()
    has_shape = sample.complete >= FEWEST_FOR_A_SHAPE and sample.common_time() is None
    found = (fit_law(name, grouped, step) for name in (LAWS if has_shape else LAWS[:1]))
    fits = sorted(filter(None, found), key=lambda fit: fit.aic)
    return Comparison(
        grouped,
        step,
        {fit.law.name: fit for fit in fits},
        is_rejected(fits[0].law, grouped, step) if fits else None,
        trend(sample.times[sample.ended].round(3)) if in_order else 0,
    )
