import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import centralpulse as cp
from centralpulse.board import verify_program

RADIAL = cp.load_filter("radial")
SATURATING = cp.quantise([0.9, -0.85, 0.7, 0.6, -0.35], name="saturating")


@pytest.fixture(scope="module")
def port(compile_c, tmp_path_factory):
    """The command line of a port in C that makes the mistakes named."""
    source = Path(__file__).with_name("faulty_fir.c")
    program = compile_c(tmp_path_factory.mktemp("port") / "my fir", "-O1", source, "-lm")
    return lambda taps, mistakes="": f"'{program}' {','.join(map(str, taps))} {mistakes}"


def causes(port, fir, mistakes, taps=None):
    command = port(fir.taps_q15 if taps is None else taps, mistakes)
    result = verify_program(command, fir, samples=1)
    assert not result.passed
    return result.likely_causes


@pytest.mark.parametrize("fir", [RADIAL, SATURATING], ids=lambda fir: fir.name)
@pytest.mark.parametrize(
    ("mistake", "named"),
    [
        ("rounds", "rounding in place of flooring"),
        ("divides", "rounding towards zero"),
        ("reverses", "reversed taps"),
        ("floats", "a float accumulator"),
        ("sums-24", "a narrow accumulator (it holds 24 bits"),
        ("products-16", "a narrow accumulator (its products have 16 bits"),
        ("shifts-each", "a narrow accumulator (it shifts each product"),
        ("forgets", "state lost between blocks (every 100 samples"),
        ("keeps-few", "state lost between blocks (first at sample 512"),
        ("dirty", "a history that does not start from zeros"),
        ("late", "a shifted output (its delay is off by +1"),
        ("shifts-16", "a wrong shift (it shifts by 16"),
        ("typo", "other taps (taps_q15[1] is"),
        ("swaps", "swapped bytes"),
    ],
)
def test_a_mistake_is_named_and_no_other(port, fir, mistake, named):
    (cause,) = causes(port, fir, mistake)
    assert str(cause).startswith(named)


@pytest.mark.parametrize(
    ("mistakes", "named"),
    [
        ("wraps", ["no saturation"]),
        ("symmetric", ["saturation at ±32767"]),
        ("rounds reverses", ["rounding in place of flooring", "reversed taps"]),
        (
            "floats divides wraps",
            ["rounding towards zero in place of flooring", "no saturation", "a float accumulator"],
        ),
        ("glitches", []),
    ],
)
def test_mistakes_are_named_together_and_none_is_invented(port, mistakes, named):
    assert [cause.name for cause in causes(port, SATURATING, mistakes)] == named


def test_the_design_s_own_taps_are_recognised(port):
    (cause,) = causes(port, RADIAL, "floats", taps=RADIAL.taps * 32768)
    assert cause.name == "the unquantised taps"


@pytest.mark.parametrize(
    ("fir", "hidden"),
    [
        (SATURATING, {}),
        (RADIAL, {"no saturation": "wraps"}),
        (
            cp.quantise([0.25, 0.5, 0.25]),
            {
                "reversed taps": "reverses",
                "a float accumulator": "floats",
                "no saturation": "wraps",
            },
        ),
    ],
)
def test_what_a_filter_cannot_reveal_is_said_and_does_pass(port, fir, hidden):
    result = verify_program(port(fir.taps_q15, " ".join(hidden.values())), fir, samples=1)
    assert result.passed
    assert [cause.name for cause in result.cannot_reveal] == list(hidden)


def test_the_command_passes_a_right_port_and_says_what_it_could_not_see(cli, port):
    finished = cli("verify", "radial", "--program", port(RADIAL.taps_q15), "--json")
    assert (finished.status, finished.json["mismatches"]) == (0, 0)
    assert finished.json["samples"] > 50_000
    assert "cannot reveal: no saturation" in finished.err


def test_the_command_gives_the_first_mismatch_and_its_cause(cli, port, tmp_path):
    command, junit = port(RADIAL.taps_q15, "rounds"), tmp_path / "port.xml"
    finished = cli("verify", "radial", "--program", command, "--json", "--junit", junit)
    first = finished.json["first_mismatch"]
    assert finished.status == 1
    assert first["board"] == first["reference"] + 1
    assert f"index {first['index']}, where the program gave {first['board']}" in finished.err
    assert "Likely cause: rounding" in finished.err
    assert ElementTree.parse(junit).find(".//failure") is not None


@pytest.mark.skipif(sys.platform == "win32", reason="these programs are POSIX shell")
@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("sleep 60", 1, "hung after 0 of"),
        ("sh -c 'kill -SEGV $$'", 1, "died (Segmentation fault)"),
        (
            "sh -c 'echo no device >&2; exit 7'",
            1,
            "status 7 after 0 of 147 samples. Its stderr ends: no device",
        ),
        ("sh -c 'cat; exit 7'", 1, "status 7 after 147 of 147"),
        ("head -c 101", 1, "ended after only 50.5 of 147"),
        ("yes", 1, "looks like text"),
        ("cat - /dev/zero", 1, "more than the 147 samples"),
        ("cat", 1, "no filtering"),
        ("./no-such-program", 2, "Cannot start ./no-such-program"),
        ("cat | cat", 2, "no shell"),
        ("'cat", 2, "closing quotation"),
        (" ", 2, "needs a command"),
    ],
)
def test_a_program_that_misbehaves_gets_a_clear_error(cli, command, status, message):
    timeout_s = 0.2 if "sleep" in command else 10
    finished = cli("verify", "radial", "--program", command, "--timeout", timeout_s)
    assert finished.status == status
    assert message in finished.err


def test_a_hung_program_s_children_are_ended_too(tmp_path):
    os.mkfifo(tmp_path / "held")
    held = os.open(tmp_path / "held", os.O_RDONLY | os.O_NONBLOCK)
    command = ["sh", "-c", 'sleep 60 3>"$0" & wait', tmp_path / "held"]
    with pytest.raises(cp.CheckFailedError, match="hung"):
        verify_program(command, RADIAL, timeout_s=0.3)
    assert os.read(held, 1) == b""  # while a writer lives, this raises
    os.close(held)


def test_a_bridge_that_answers_and_stays_is_accepted(port, monkeypatch):
    monkeypatch.setattr("centralpulse.board.checks.program._LINGER_S", 0.05)
    command = ["sh", "-c", f"{port(RADIAL.taps_q15)}; sleep 60"]
    assert verify_program(command, RADIAL, samples=1).passed


@pytest.mark.parametrize(
    "arguments",
    ["--program cat", "radial --program cat --port sim", "radial --port sim --timeout 1"],
)
def test_options_that_do_not_go_together_are_refused(cli, arguments):
    assert cli("verify", *arguments.split()).status == 2
