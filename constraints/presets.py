"""Published targets. Each says how far it was checked, and none was against an official text."""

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
    note: str = ""  # what its user must know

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
    note = "RCP availability leaves out planned downtime; the preset counts all that the model has."
    conditions = (f"{{availability}} >= {availability}",)
    return Preset("ICAO Doc 9869", status, conditions, (count, length), note)


def _adsb(availability: str, mtbf: str) -> Preset:
    conditions = (f"{{availability}} > {availability}", f"{{mean_time_between_failures}} > {mtbf}")
    status = "confirmed in a copy of the APANPIRG/18 text"
    note = (
        "The APANPIRG/18 text also asks each station for an MTBF over 10,000 h, which the preset "
        "does not check."
    )
    return Preset("ICAO Asia/Pacific ADS-B service levels, 2007", status, conditions, note=note)


def _ils(loss: str, quoted: str, needed: str) -> Preset:
    status = f"{_RECALLED}; for MLS, {_SECONDARY}"
    note = (
        f"Annex 10 calls this continuity limit equivalent to {quoted}, where the preset's formula "
        f"needs a mean up time of about {needed}."
    )
    conditions = (f"15 s / {{mean_up_time}} <= {loss}",)
    return Preset("ICAO Annex 10, Volume I", status, conditions, note=note)


def _faa(availability: str) -> Preset:
    note = "FAA-HDBK-006A says that it is not to be cited as a requirement."
    return Preset("FAA-HDBK-006", _RECALLED, (f"{{availability}} >= {availability}",), note=note)


_RCP_240 = f"{_SECONDARY}; the count of breaks is {_RECALLED}"
PRESETS = {
    "rcp-240-safety": _rcp("0.999", 48, "10 min", _RCP_240),
    "rcp-240-efficiency": _rcp("0.9999", 4, "10 min", _RCP_240),
    "rcp-400": _rcp("0.999", 24, "20 min", f"the 20 min is {_SECONDARY}; the rest is {_RECALLED}"),
    "adsb-tier-1": _adsb("0.999", "50000 h"),
    "adsb-tier-2": _adsb("0.95", "400 h"),
    "ils-level-2": _ils("4e-6", "1,000 h", "1,042 h"),
    "ils-level-3": _ils("2e-6", "2,000 h", "2,083 h"),
    "faa-safety-critical": _faa("0.99999"),
    "faa-efficiency-critical": _faa("0.9999"),
    "faa-essential": _faa("0.999"),
    "faa-routine": _faa("0.99"),
}
