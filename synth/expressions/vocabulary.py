"""The words that are read as units. No other is: Pint alone would read fh as a femto-hour, pps as
a length and kb as an area, so it is asked only for the size of a unit that is listed here."""

from __future__ import annotations

import math
from fractions import Fraction

from .dimensions import DEGREE, HERTZ, LENGTH, PLAIN, RADIAN, RATE, SPEED, TIME, TURN, Dimension

_HOUR = 3600
YEAR = 8760 * _HOUR
_FOOT, _PI = Fraction("0.3048"), Fraction(math.pi)

# The units of this field, with their sizes in SI.
_OWN: list[tuple[str, Fraction | int, Dimension]] = [
    ("ns nsec nsecs", Fraction(1, 10**9), TIME),
    ("us µs μs usec usecs µsec μsec", Fraction(1, 10**6), TIME),
    ("ms msec msecs", Fraction(1, 1000), TIME),
    ("s sec secs second seconds", 1, TIME),
    ("min mins minute minutes", 60, TIME),
    ("h hr hrs hour hours fh flight_hour flight_hours", _HOUR, TIME),
    ("kh khr khrs kilohour kilohours", 10**3 * _HOUR, TIME),
    ("Mh Mhr Mhrs megahour megahours", 10**6 * _HOUR, TIME),
    ("d day days", 24 * _HOUR, TIME),
    ("wk wks week weeks", 168 * _HOUR, TIME),
    ("mo month months", YEAR // 12, TIME),
    ("year years yr yrs y a annum", YEAR, TIME),
    ("century centuries", 100 * YEAR, TIME),
    ("Hz hertz cps", 1, HERTZ),
    ("kHz kilohertz kcps", 10**3, HERTZ),
    ("MHz Mhz MHZ megahertz Mcps", 10**6, HERTZ),
    ("GHz gigahertz", 10**9, HERTZ),
    ("bps pps baud Bd", 1, RATE),
    ("kbps Kbps kpps kbaud kBd", 10**3, RATE),
    ("Mbps Mpps Mbaud MBd", 10**6, RATE),
    ("Gbps", 10**9, RATE),
    ("ph", Fraction(1, _HOUR), RATE),
    ("FPMH", Fraction(1, 10**6 * _HOUR), RATE),
    ("FIT FITs", Fraction(1, 10**9 * _HOUR), RATE),
    ("rpm", 2 * _PI / 60, TURN * RATE),
    ("rps", 2 * _PI, TURN * RATE),
    ("m", 1, LENGTH),
    ("km kms", 1000, LENGTH),
    ("ft foot feet", _FOOT, LENGTH),
    ("FL", 100 * _FOOT, LENGTH),
    ("kft", 1000 * _FOOT, LENGTH),
    ("NM nmi nmile nmiles", 1852, LENGTH),
    ("kt KT Kt kts kn knot knots", Fraction(1852, _HOUR), SPEED),
    ("kph kmh kmph", Fraction(1000, _HOUR), SPEED),
    ("mph", 5280 * _FOOT / _HOUR, SPEED),
    ("fpm", _FOOT / 60, SPEED),
    ("bit bits b", 1, PLAIN),
    ("kbit kbits Kbit kb Kb kilobit kilobits", 10**3, PLAIN),
    ("Mbit Mbits Mb megabit megabits", 10**6, PLAIN),
    ("Gbit Gbits Gb gigabit gigabits", 10**9, PLAIN),
    ("% percent", Fraction(1, 100), PLAIN),
    ("ppm", Fraction(1, 10**6), PLAIN),
    ("ppb", Fraction(1, 10**9), PLAIN),
    ("rad rads radian radians", 1, RADIAN),
    ("mrad", Fraction(1, 1000), RADIAN),
    ("urad µrad μrad", Fraction(1, 10**6), RADIAN),
    ("deg degs degree degrees", _PI / 180, DEGREE),
    ("arcmin", _PI / (180 * 60), DEGREE),
    ("arcsec", _PI / (180 * 3600), DEGREE),
    ("rev revs revolution revolutions turn turns", 2 * _PI, TURN),
]
OWN = {word: (Fraction(size), of) for words, size, of in _OWN for word in words.split()}

_PREFIXES = {"f": "femto", "p": "pico", "n": "nano", "u": "micro", "µ": "micro", "μ": "micro"}
_PREFIXES |= {"m": "milli", "c": "centi", "d": "deci", "h": "hecto", "k": "kilo", "M": "mega"}
_PREFIXES |= {"G": "giga", "T": "tera"}

# Names that Pint knows; their symbols; and the prefixes that those take. A name takes any.
_METRIC = [
    ("second", "s", "fpk"),
    ("second", "sec", "p"),
    ("hertz", "Hz", "nuT"),
    ("meter metre", "m", "umcd"),
    ("gram", "g", "umk"),
    ("liter litre", "l L", "umcd"),
    ("watt", "W", "fpnumkMGT"),
    ("watt_hour watthour", "Wh", "umkMGT"),
    ("volt_ampere", "VA", "mkM"),
    ("joule", "J", "fpnumkMGT"),
    ("electronvolt", "eV", "mkMG"),
    ("volt", "V", "pnumkM"),
    ("ampere amp", "A", "fpnumkM"),
    ("ampere_hour", "Ah", "umk"),
    ("ohm", "ohm ohms Ohm Ohms \u03a9 \u2126", "umkMG"),
    ("siemens", "S", ""),
    ("farad", "F", "fpnum"),
    ("henry", "H", "pnum"),
    ("coulomb", "C", "pnum"),
    ("tesla", "T", "pnum"),
    ("weber", "Wb", "um"),
    ("kelvin", "K", "um"),
    ("newton", "N", "umkM"),
    ("pascal", "Pa", "umhkMG"),
    ("bar", "bar", "umk"),
    ("calorie", "cal", "k"),
    ("mole", "mol", "umk"),
    ("candela", "cd", "mk"),
    ("lumen", "lm", "k"),
    ("lux", "lx", "mk"),
    ("gray", "Gy", "umk"),
    ("sievert", "Sv", "um"),
]
_UNPREFIXED = """
    inch inches in thou yard yards yd mile miles mi micron microns angstrom fathom fathoms furlong
    furlongs au parsec lightyear hectare hectares ha acre acres cc sq_in sq_ft sq_yd sq_mi cu_in
    cu_ft fortnight fortnights mps tonne tonnes t pound pounds lb lbs ounce ounces oz slug lbf
    ozf kgf dyne erg Btu BTU horsepower hp atm atmosphere atmospheres psi ksi torr inHg mmHg gauss
    oersted mho Bq degK degR rankine c c_0 k_B g0 g_0 g_n mu0 mu_0 eps0 eps_0 Z_0
"""


def _from_pint() -> dict[str, str]:
    words = {word: word for word in _UNPREFIXED.split()} | {"kgs": "kg"}
    for names, symbols, prefixes in _METRIC:
        first = names.split()[0]
        for prefix in ["", *_PREFIXES.values()]:
            spellings = (prefix + name + plural for name in names.split() for plural in ("", "s"))
            words |= dict.fromkeys(spellings, prefix + first)
        for letter in ["", *prefixes.replace("u", "uµμ")]:
            spellings = (letter + symbol for symbol in symbols.split())
            words |= dict.fromkeys(spellings, _PREFIXES.get(letter, "") + first)
    return words


FROM_PINT = _from_pint()

# Capitals tell mW from MW and Mb from MB, but these mean one thing however they are written.
_CASELESS = "hr fh wk yr sec secs min mins hrs wks yrs Hz kHz GHz km kg kW kWh kV kVA ft kts nmi"
_CASELESS += " rpm rps pps mph kph fpm deg FIT FPMH hPa psi lbs"
_SPELT_OUT = [word for word in [*OWN, *FROM_PINT] if word.islower() and word[3:] and word[0] != "m"]
_SPELT_OUT += ["minute", "minutes", "month", "months", "meter", "meters", "metre", "metres"]
ANY_CASE = {
    word.lower(): word for word in [*_CASELESS.split(), *_SPELT_OUT, "day"] if "bps" not in word
}

# Units that are so short that after a slash they may as well be names that were never defined.
_EVERYDAY = "s h m ms us µs μs ns hr fh FH kh Mh wk mo yr Hz km cm mm ft NM kt"
_EVERYDAY += " kg mW kW MW Wh kb Mb %"


def may_be_name(word: str) -> bool:
    return len(word) <= 2 and word not in _EVERYDAY.split()


_CURES = {
    "dB dBm dBW dBi dBc dBd dBsm dBZ B byte bytes EUR USD GBP": (
        "decibels, bytes and money are plain numbers, so leave {word} out"
    ),
    "kB KB MB GB KiB MiB kBps KBps MBps Bps": "bytes are plain numbers; for bits write kbit",
    "cycle cycles flight flights pulse pulses scan scans": (
        "a count is a plain number, so leave {word} out; a turn is rev"
    ),
    "k M G": "write the number in full, such as 5e3 or 5e6",
    "nm": 'write NM for nautical miles, or "1e-9 m" for a nanometre',
    "Nm": 'write NM for nautical miles, or "1 N * 1 m" for a torque',
    "mHz mhz": 'write MHz for megahertz, or "1e-3 Hz" for a millihertz',
    "Ms MS": 'write ms for milliseconds, or "1e6 s" for a megasecond',
    "mh MH": "write Mh for a million hours, or mH for millihenries",
    "mw Mw": "write mW for milliwatts, or MW for megawatts",
    "mb mbit mbps": "write Mbit or Mbps for megabits, or mbar for millibars",
    "S mS uS µS μS nS": "write s, ms, us or ns for a time, or spell out siemens",
    "H": "write h for hours, or spell out henry",
    "C degC degF celsius fahrenheit": "write a temperature in K, or spell out coulomb",
    "fps": "write ft/s for feet, or /s for frames, a second",
    "pa pd pm": "write /year, /day, /month or /min",
    "mil mils": "write mrad for an angle, or thou for a thousandth of an inch",
    "ton tons": "write tonne, short_ton or long_ton",
    "gal gallon gallons": "write L, US_liquid_gallon or imperial_gallon",
    "Ws As Ns Vs Js": 'write a product of units out, such as "1 W * 1 s"',
}
REFUSED = {word: cure.format(word=word) for words, cure in _CURES.items() for word in words.split()}
