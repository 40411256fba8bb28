"""Past a limit comes a quick refusal; below it, any input ends in a result or our own error."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synth
from helpers import edited
from mutations import ends_in_a_result_or_our_error
from synth.field import read_log
from synth.files import Dialect
from synth.models.general.parts import read_parts
from synth.studies import bundled

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
from synth.cli import main
main()
"""
CHAIN = '[models.m]\nkind = "markov_rules"\nup = "a > 0"\n'
CHANNEL = '[models.m]\nkind = "redundant_channel"\nmttr = "1 h"\n'
PAST_A_LIMIT = {
    "too large": 'quantities.q = "9^9^9^9"',
    "nested more than": f'quantities.q = "{"(" * 20000}1{")" * 20000}"',
    "nested too deeply": f"parameters.p = {'[' * 20000}{']' * 20000}",
    "characters": f'quantities.q = "{"1 + " * 100000}1"',
    "larger than the limit": "# " + "x" * 6_000_000,
    "are continuous": "\n".join(f"variables.x{k} = {{ min = 0, max = 1 }}" for k in range(501)),
    "more steps than": "variables.x = { min = 0, max = 1e30, integer = true }",
    "search.points": "search.points = 100000000",
    "search.samples": "search.samples = 100000000000",
    "from 1 to 1,000": CHANNEL + 'mtbf = "9 h"\nunits = 1000000000',
    "unlike subsystems": CHANNEL + f"mtbf = {[f'{k} h' for k in range(1, 41)]}",
    "grows without bound": CHAIN + 'state.a = 0\nrules = [{ rate = "1 /h", set.a = "a + 1" }]',
    "more than 5,000,000 states": CHAIN
    + "state = { a = 0, b = 0, c = 0, d = 0 }\nrules = ["
    + ", ".join(f'{{ when = "{c} < 900", rate = "1 /h", set.{c} = "{c} + 1" }}' for c in "abcd")
    + "]",
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("message", PAST_A_LIMIT)
def test_past_a_limit_comes_a_refusal_within_the_caps(tmp_path, message):
    (tmp_path / "big.toml").write_text(PAST_A_LIMIT[message])
    ran = subprocess.run(
        [sys.executable, "-c", CAPPED, "run", "big.toml"],
        cwd=tmp_path,
        text=True,
        capture_output=True,
    )
    assert (ran.returncode, message in ran.stderr, len(ran.stderr) < 400) == (2, True, True), (
        ran.stderr
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_study_from_notepad_and_a_word_processor_reads_like_a_clean_one(tmp_path, encoding):
    pasted = (
        ">=",
        "\u2265",
        '"1 min"',
        '"6e7\u00a0\u00b5s"',
        "5e-4,",
        '"5e\u22124",',
        "title = ",
        "title\u00a0= ",
    )
    path = edited("repair-probability", tmp_path, *pasted)
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    clean, saved = (synth.load(s).evaluate({"repair": 0.1}) for s in ("repair-probability", path))
    assert (saved.values, saved.margins) == (clean.values, clean.margins)


@pytest.mark.parametrize(("old", "new"), [("max = 0.5", "max = 0,5"), ('"1 min"', '"1,5 min"')])
def test_a_decimal_comma_is_named_as_the_cause(tmp_path, old, new):
    with pytest.raises(synth.StudyError, match="decimal comma"):
        synth.load(edited("repair-probability", tmp_path, old, new))


WORDS = (
    "x y h s % ( ) ( ) , + - * / ^ ** < <= == != and or not 0 1 2.5 1e308 1e-308 . "
    "min max exp log sqrt floor pi kbit e power_cost µ \N{MINUS SIGN} ² = _"
)


@pytest.mark.slow
@settings(max_examples=600)
@given(
    st.lists(st.sampled_from(WORDS.split()), max_size=12),
    st.sampled_from(["", " "]),
    st.text(max_size=3),
    st.booleans(),
)
def test_any_expression_ends_well(words, gap, noise, noisy):
    study = {"parameters": {"y": "2 h"}, "variables": {"x": {"min": -1, "max": 1}}}
    with suppress(synth.SynthError):
        design = synth.Study(**study, quantities={"q": gap.join(words) + noise * noisy}).evaluate(
            {"x": 0}
        )
        assert isinstance(design.values["q"], int | float | None)


SAMPLES = [
    b"item;start;end;duration (h);scheduled\nA;04.03.2025 10:00;2025-03-04T11:00Z;;no\n"
    b'"B";3/14/25 1:00 PM;;1,5;yes\n',
    bundled()["vendor-choice"].with_name("vendors.csv").read_bytes()[:160],
]


@pytest.mark.slow
@settings(max_examples=600)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(
            st.integers(0, 160),
            st.integers(0, 6),
            st.binary(max_size=3)
            | st.sampled_from([b'"', b"\n", b";", b",", b"9" * 30, b"e999", b"-"]),
        ),
        max_size=4,
    ),
)
def test_any_table_ends_well(content, edits):
    for at, cut, added in edits:
        content = content[:at] + added + content[at + cut :]
    with suppress(synth.SynthError):
        assert all(
            item.up_time >= 0
            for item in read_log(content, "2025-01-01", "2026-01-01", Dialect()).items.values()
        )
    with suppress(synth.SynthError):
        assert read_parts(content, Dialect()).strengths.min() >= 0


@pytest.mark.slow
def test_any_study_with_one_fault_ends_well():
    assert any([ends_in_a_result_or_our_error(seed) for seed in range(300)])  # noqa: C419 (all run)


def test_a_damaged_workbook_is_refused(cli):
    Path("log.xlsx").write_bytes(b"PK\x03\x04 and nothing else")
    assert "damaged" in cli("fit", "log.xlsx", "--from=2025-01-01", "--to=2026-01-01").err
