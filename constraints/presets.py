"""Published targets. None was checked against the text of its standard."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from synth.errors import StudyError

_SECONDARY = "secondary: seen in a slide deck or a copy"
_RECALLED = "recalled: not confirmed"


@dataclass(frozen=True)
class Preset:
    source: str
    status: str
    conditions: tuple[str, ...]  # with {output} for each output of the model
    breaks: tuple[int, str] | None = None  # at most so many a year that are longer than this

    def require(self, model: str, outputs: Collection[str], long_breaks_model: str) -> str:
        """`long_breaks_model` is the model again, with its break_limit set as `breaks` says."""
        conditions = list(self.conditions)
        if self.breaks:  # a model that cannot tell a break's length has all its breaks counted
            share = f" * {long_breaks_model}.break_exceedance" if long_breaks_model else ""
            conditions.append(f"{{break_rate}}{share} <= {self.breaks[0]} /year")
        try:
            return " and ".join(conditions).format_map({key: f"{model}.{key}" for key in outputs})
        except KeyError as missing:
            raise StudyError(
                f"the preset needs {model}.{missing.args[0]}, which that model does not have; "
                "name a chain, a maintained_unit, or blocks with rates"
            ) from None


def _rcp(availability: str, count: int, length: str, status: str) -> Preset:
    return Preset(
        "ICAO Doc 9869", status, (f"{{availability}} >= {availability}",), (count, length)
    )


def _adsb(availability: str, mtbf: str) -> Preset:
    conditions = (f"{{availability}} > {availability}", f"{{mean_time_between_failures}} > {mtbf}")
    return Preset("ICAO Asia/Pacific ADS-B service levels, 2007", _SECONDARY, conditions)


def _ils(loss: str) -> Preset:
    status = f"{_RECALLED}; for MLS, {_SECONDARY}"
    return Preset("ICAO Annex 10, Volume I", status, (f"15 s / {{mean_up_time}} <= {loss}",))


def _faa(availability: str) -> Preset:
    return Preset("FAA-HDBK-006", _RECALLED, (f"{{availability}} >= {availability}",))


_RCP_240 = f"{_SECONDARY}; the count of breaks is {_RECALLED}"
PRESETS = {
    "rcp-240-safety": _rcp("0.999", 48, "10 min", _RCP_240),
    "rcp-240-efficiency": _rcp("0.9999", 4, "10 min", _RCP_240),
    "rcp-400": _rcp("0.999", 24, "20 min", f"the 20 min is {_SECONDARY}; the rest is {_RECALLED}"),
    "adsb-tier-1": _adsb("0.999", "50000 h"),
    "adsb-tier-2": _adsb("0.95", "400 h"),
    "ils-level-2": _ils("4e-6"),
    "ils-level-3": _ils("2e-6"),
    "faa-safety-critical": _faa("0.99999"),
    "faa-efficiency-critical": _faa("0.9999"),
    "faa-essential": _faa("0.999"),
    "faa-routine": _faa("0.99"),
}
