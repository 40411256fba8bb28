"""Which words are units, and that no factor of 2 pi goes astray."""

import math
import string
from itertools import product

import pytest

import synth
from helpers import HOUR, close, outputs
from synth.expressions import LENGTH, PLAIN, RATE, TIME, find_unit, read_unit
from synth.expressions.vocabulary import FROM_PINT, OWN, REFUSED

SPEED = LENGTH * RATE


def value(text, **parameters):
    return synth.Study(parameters=parameters, quantities={"q": text}).evaluate().values["q"]


@pytest.mark.parametrize(
    ("words", "size", "dimension"),
    [
        ("fh FH hrs Hrs HR Hours", HOUR, TIME),
        ("/fh ph 1/FH", 1 / HOUR, RATE),
        ("kh", 1e3 * HOUR, TIME),
        ("Mh", 1e6 * HOUR, TIME),
        ("FPMH fpmh /Mh", 1e-6 / HOUR, RATE),
        ("mins Min", 60, TIME),
        ("msec millisecond milliseconds", 1e-3, TIME),
        ("wk", 168 * HOUR, TIME),
        ("mo", 730 * HOUR, TIME),
        ("pps baud cps hz b/s", 1, RATE),
        ("kb/s KHz khz kbit/s", 1e3, RATE),
        ("Mb/s Mhz megahertz", 1e6, RATE),
        ("kb", 1e3, PLAIN),
        ("nmile nautical_miles", 1852, LENGTH),
        ("mi miles", 1609.344, LENGTH),
        ("KM kilometres Kilometers", 1e3, LENGTH),
        ("FL", 30.48, LENGTH),
        ("kn knots", 1852 / HOUR, SPEED),
        ("mph", 0.44704, SPEED),
        ("fpm ft/min", 0.00508, SPEED),
    ],
)
def test_the_units_of_the_field(words, size, dimension):
    for unit in map(read_unit, words.split()):
        assert (float(unit.size), unit.dimension) == (close(size, 1e-14), dimension), unit


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-5 /fh", 1e-5 / HOUR),
        ("400 pps", 400),
        ("FL350", 10668),
        ("1 MW / 1 mW", 1e9),
        ("1 KW / 1 kilowatt", 1),
        ("2 mAh * 1 V / 1 mWh", 2),
        ("1 kohm * 1 uF", 1e-3),
        ("1 hPa / 1 mbar", 1),
        ("1 lbs / 1 g", 453.59237),
        ("1.38e-23 J / K * 290 K / J", 1.38e-23 * 290),
        ("0.01 /K * 5 K", 0.05),
        ("10 * log10(2 * 50 W / W)", 20),
        ("2 * 150 km / c", 3e5 / 299792458),
        ("3 / d + 365 /a", 4 / 86400),
    ],
)
def test_values(text, expected):
    assert value(text) == close(expected, 1e-13)


def test_every_listed_word_is_read_or_refused_with_its_cure():
    for word in {*OWN, *FROM_PINT} - set(REFUSED):
        assert find_unit(word).size > 0
    for word in REFUSED:
        with pytest.raises(synth.StudyError, match=r"write|leave"):
            find_unit(word)


def test_the_short_words_for_a_time_are_these_alone():
    def is_time(word):
        try:
            return find_unit(word).dimension == TIME
        except synth.StudyError:
            return False

    words = ["".join(pair) for pair in product(["", *string.ascii_letters], string.ascii_letters)]
    found = {word for word in words if is_time(word)}
    exact = {"s", "h", "d", "y", "a", "fs", "ps", "ns", "us", "ms", "ks", "kh", "Mh", "mo"}
    assert exact <= found
    assert {word.lower() for word in found - exact} == {"hr", "fh", "wk", "yr"}


@pytest.mark.parametrize(
    "word",
    [
        "mh",
        "dh",
        "Ts",
        "am",
        "dat",
        "pt",
        "min_",
        "mil",
        "fps",
        "k",
        "M",
        "H",
        "kB",
        "ton",
        "Ws",
        "hand",
    ],
)
def test_a_word_that_is_seldom_meant_is_refused(word):
    with pytest.raises(synth.StudyError, match="unit"):
        value(f"2 {word}")


@pytest.mark.parametrize(
    "name",
    [
        "T",
        "N",
        "C",
        "L",
        "K",
        "t",
        "g",
        "a",
        "e",
        "R",
        "Ts",
        "fs",
        "Gt",
        "Pa",
        "dt",
        "mu",
        "kT",
        "lambda",
    ],
)
@pytest.mark.parametrize("text", ["x / {}", "1 / {}", "8 kt / {}", "x/{}^2"])
def test_an_undefined_name_after_a_slash_is_no_unit(text, name):
    with pytest.raises(synth.StudyError, match=f'unknown name "{name}"'):
        value(text.format(name), x=2)


TURNING = {"speed": "12 rpm", "beam": "1.44 deg", "prf": "400 Hz", "circle": "2 * pi"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("360 deg / 12 rpm", 5),
        ("1 rev / speed", 5),
        ("2 * pi / speed", 5),
        ("circle / 0.2 rps", 5),
        ("2 * pi * 1 rad / speed", 5),
        ("speed / 1 rev", 0.2),
        ("speed / (2 * pi)", 0.2),
        ("beam / speed * prf", 8),
        ("1.44 * pi / 180 / speed", 0.02),
        ("atan(1) / speed", 0.625),
        ("sin(speed * 1.25 s)", 1),
        ("speed * 1 min / 1 rev", 12),
        ("speed * 4 m", 1.6 * math.pi),
        ("(speed / 6 rpm)^2", 4),
        ("(speed > 71 deg/s) + (speed < 73 deg/s) + (speed == 12 rev/min)", 3),
        ("speed == 2 * pi * 0.2 Hz and speed == 1 rev * 0.2 Hz", 1),
        ("100 m/s / 3 deg/s", 6000 / math.pi),
    ],
)
def test_turns_against_angles(text, expected):
    assert value(text, **TURNING) == close(expected, 1e-13)


@pytest.mark.parametrize(
    "text",
    [
        "1 / 12 rpm",
        "1 / speed",
        "60 / 0.2 rps",
        "1 / 72 deg/s",
        "1 / 12 revolutions_per_minute",
        "speed^-1",
        "speed * 1 min",
        "prf / speed",
        "speed / prf",
        "2 * pi * speed",
        "400 kt / speed",
        "speed * 60 NM / 400 kt",
        "speed > 0.5 Hz",
        "72 deg/s > 0.5 Hz",
        "speed + 1 /s",
        "max(speed, prf)",
        "1 / speed < 4 s",
        "floor(speed * 1 min)",
        "exp(-speed * 1 s)",
        "sin(2 * pi * speed * 1 s)",
        "2^(speed * 1 s)",
    ],
)
def test_turns_against_plain_numbers_are_refused(text):
    with pytest.raises(synth.StudyError, match=r"quantities\.q: .*360 deg / 12 rpm"):
        value(text, **TURNING)


def antenna(**quantities):
    return synth.Study(
        variables={"speed": {"min": "5 rpm", "max": "15 rpm"}},
        quantities={"period": "360 deg / speed", "rate": "1 / period", **quantities},
        objectives={"minimize": ["speed"]},
        constraints={"fresh": "period <= 5 s"},
    )


def test_turns_keep_their_meaning_in_variables_inputs_and_settings():
    found = antenna(swept="speed * 1 s", wide="swept > 71 deg").evaluate({"speed": "72 deg/s"})
    assert (found.values["period"], found.values["wide"]) == close((5, 1))
    for refused in (
        lambda: antenna(period="1 / speed").evaluate({"speed": "12 rpm"}),
        lambda: antenna().evaluate({"speed": "0.2 Hz"}),
        lambda: outputs("redundant_channel", mtbf="9 h", mttr="1 / 12 rpm", units=2),
        lambda: outputs(
            "redundant_channel", mtbf="9 h", mttr="1 h", units=2, common_cause_rate="1 rpm"
        ),
    ):
        with pytest.raises(synth.StudyError, match="2 pi"):
            refused()


def test_only_a_speed_of_rotation_is_shown_in_rpm():
    units = antenna(twice="2 * speed").solve().to_dict()["outline"]["units"]
    assert (units["twice"]["symbol"], units["rate"]["symbol"]) == ("rpm", "/h")


def test_a_variable_in_degrees_may_be_divided_by_a_speed_of_turning():
    study = synth.Study(
        variables={
            "beam": {"min": "1 deg", "max": "3 deg"},
            "speed": {"min": "5 rpm", "max": "15 rpm"},
        },
        objectives={"minimize": ["beam"]},
        constraints={"scan": "360 deg / speed <= 5 s", "hits": "beam / speed * 400 pps >= 8"},
    )
    assert study.solve(engine="scipy").design.values["beam"] == close(math.radians(1.44), 1e-6)


@pytest.mark.parametrize(
    ("text", "known"),
    [
        ("10^6 h", 1e6 * HOUR),
        ("1.5\u00d710^-6 /h", 1.5e-6 / HOUR),
        ("1.5\u00d710⁻¹² /h", 1.5e-12 / HOUR),
        ("1 / 10^6 h", 1e-6 / HOUR),
        ("10^6 / h", 1e6 / HOUR),
        ("2^10 kbit/s", 1.024e6),
        ("10^3 kbit", 1e6),
        ("4^50 %", 2),
        ("2^3^2", 512),
        ("1/2 h", 0.5 / HOUR),
        ("1/2 * 1 h", 0.5 * HOUR),
        ("1 c / 1030 MHz", 299792458 / 1.03e9),
    ],
)
def test_a_unit_after_a_power_or_a_fraction(text, known):
    assert value(text) == close(known)


@pytest.mark.parametrize("text", ["10^1.5 h", "10^(-6) h", "1/2 h + 1 h", "1 h > 3/4 h"])
def test_a_unit_that_binds_to_the_wrong_number_gets_the_cure(text):
    with pytest.raises(synth.StudyError, match=r'write ".*\* 1 h"'):
        value(text)


def test_half_an_hour_as_a_models_time_gets_the_cure():
    with pytest.raises(synth.StudyError, match=r'write "1/2 \* 1 h"'):
        outputs("redundant_channel", mtbf="1000 h", mttr="1/2 h", units=2, needed=1)
