"""The self-test, stage by stage."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.board.checks.selftest import fits, limits, pressure, timing, waves
from centralpulse.board.checks.selftest.loop import Loop, with_prefix
from centralpulse.board.checks.selftest.probe import Probe
from centralpulse.board.checks.selftest.results import Check, SelfTest
from centralpulse.board.checks.verification import Case
from centralpulse.board.client import Board
from centralpulse.board.firmware_files import installation_problems
from centralpulse.board.streaming.stream import Stream
from centralpulse.board.transports.link import RefusedError
from centralpulse.board.virtual import is_emulated
from centralpulse.errors import BoardError, CentralPulseError
from centralpulse.fixedpoint import DEFAULT_FILTER, load_filter
from centralpulse.fixedpoint.porting.signals import noise
from centralpulse.progress import Progress, no_progress
from centralpulse.recordings import Recording
from pulsecore.filter_rules import PRESSURE
from pulsecore.limits import SAMPLE_LIMIT

_ON_THE_ADC_PIN = ("adc", "timer")
_ARITHMETIC_SAMPLES = 1024
_SETTLING_S = 0.5
# A board goes on reporting a fault for 5 s, and an undriven loop is one.
_STILL_S = 6
_WAVE_S = 2 / waves.LOOP_HZ
_FLASH_WRITES = 4
_DEAD_LOOP_PERCENT = 2


def selftest(
    board: Board,
    loop: Loop | None = None,
    *,
    progress: Progress = no_progress,
    host_clock: Callable[[], float] = time.monotonic,
) -> SelfTest:
    """Test all that can be tested. It drives no pin without a `loop`, and stores nothing.

    A board that is lost or refuses to go on fails the check "board". What came before is kept.
    """
    status = board.status()
    if loop and status["sensor"]["name"] not in _ON_THE_ADC_PIN:
        raise CentralPulseError(
            f"The loop ends at the ADC pin, and this board's sensor is {status['sensor']['name']}. "
            "Leave out --loop-pin."
        )
    bench = _Bench(board, status, loop, progress, host_clock)
    try:
        bench.run()
    except (BoardError, RefusedError) as error:
        advice = "`centralpulse status` shows its last reset and its last error."
        bench.result.checks.append(Check("board", "failed", detail=str(error), advice=advice))
        bench.leave_out_the_rest("The board did not get this far.")
    bench.result.checks += [bench.checks[limit.name] for limit in limits.ALL]
    return bench.result


class _Bench:
    """Every stream is a trial, which leaves the board's calibration and log alone."""

    def __init__(
        self,
        board: Board,
        status: dict[str, Any],
        loop: Loop | None,
        progress: Progress,
        host_clock: Callable[[], float],
    ) -> None:
        self._board, self._loop = board, loop
        self._progress, self._host_clock = progress, host_clock
        self._settings = board.configure()
        # The page is meant for strangers, and a calibration is someone's blood pressure.
        described = {name: value for name, value in status.items() if name != "calibration"}
        self.result = SelfTest(described | {"settings": self._settings}, loop)
        self.checks: dict[str, Check] = {}
        stored = board.read_filter() if status["filter"] else None
        self._fir = stored if stored and stored.kind == PRESSURE else load_filter(DEFAULT_FILTER)
        self._person = waves.steady_pulse()
        self._polarity = 1.0

    def run(self) -> None:
        if not self._loop:
            self._do_without_loop("It needs the loop: fit one, and give --loop-pin.")
        self._check_arithmetic()
        self._check_sensor()
        recording = pressure.as_recording(self._person, self._fir.rate_hz)
        with self._stream(recording) as stream:
            self._add(pressure.check_pulse(stream, self._person, limits.REPLAYED_PULSE))
        if self._loop and self.result.response:
            self._check_end_to_end(self._loop, self.result.response.time_constant_s)
        self.leave_out_the_rest("It needs samples from the sensor.")

    def leave_out_the_rest(self, reason: str) -> None:
        for limit in limits.ALL:
            self.checks.setdefault(limit.name, limit.leave_out(reason))

    def _add(self, check: Check) -> None:
        self.checks[check.name] = check
        self._progress(len(self.checks), len(limits.ALL))

    def _do_without_loop(self, reason: str) -> None:
        self._loop = None
        for limit in limits.NEED_THE_LOOP:
            self.checks.setdefault(limit.name, limit.leave_out(reason))

    def _stream(self, replay: Recording | None = None) -> Stream:
        return Stream(
            self._board, replay, fast=replay is not None, seconds=pressure.LONGEST_S, fir=self._fir
        )

    def _check_arithmetic(self) -> None:
        counts = noise(_ARITHMETIC_SAMPLES, np.random.default_rng(0))
        case = Case.of("noise", self._fir, counts, self._board.run_filter(counts, self._fir))
        self._add(limits.ARITHMETIC.judge(case.mismatches, f"In {case.checked} samples."))

    def _check_sensor(self) -> None:
        try:
            stream = Stream(self._board, fir=self._fir)
        except RefusedError as error:
            floats = "Nothing drives" in str(error)
            advice = _missing_wire(self._loop) if self._loop and floats else ""
            self._add(limits.SENSOR.judge(np.nan, str(error), advice))
            self._check_status(self._board.status())
            return
        with stream:
            probe = Probe(stream, self._host_clock)
            if self._loop:
                self._check_wiring(probe, self._loop)
            before = probe.ask()
            still = probe.capture(_STILL_S, after_s=_SETTLING_S)
            self._add(limits.LOAD.judge(probe.ask().load_percent(before), "With no pulse."))
            self._check_status(status := self._board.status())
            self._check_stillness(still, status["sensor"])
            if _is_mostly_missing(still):
                return
            if self._loop:
                self._check_waves(probe)
            self._check_flash_writes(probe)
            self._check_timing(probe)

    def _check_wiring(self, probe: Probe, loop: Loop) -> None:
        held = []
        for counts in (-waves.STEP_COUNTS / 2, waves.STEP_COUNTS / 2):
            try:
                probe.hold(loop.pin, counts)
            except RefusedError as error:  # the user's choice of pin, and no fault of the board
                raise CentralPulseError(str(error)) from error
            held.append(probe.capture(_SETTLING_S / 2, after_s=_SETTLING_S))
        probe.hold(loop.pin, 0)
        step = float(np.nansum(held[1] - held[0])) / max(np.isfinite(held[1] - held[0]).sum(), 1)
        self._polarity = np.sign(step)  # the board's `invert` setting turns the wave over
        percent = 100 * abs(step) / waves.STEP_COUNTS
        railed = np.abs(held) == SAMPLE_LIMIT
        advice = _missing_wire(loop) if percent < _DEAD_LOOP_PERCENT else ""
        if railed.any() and np.nanstd(held) > 0:
            advice = "The ADC pin swings from rail to rail. Check the capacitor, and its ground."
        self._add(check := limits.WIRING.judge(percent, advice=advice))
        if check.failure:
            self._do_without_loop("The loop does not work.")

    def _check_status(self, status: dict[str, Any]) -> None:
        problems = status["problems"] + installation_problems(status)
        self._add(limits.STATUS.judge(len(problems), " ".join(map(_sentence, problems))))

    def _check_stillness(self, still: Floats, sensor: dict[str, Any]) -> None:
        missing, clipped = int(np.isnan(still).sum()), int((np.abs(still) == SAMPLE_LIMIT).sum())
        detail = f"Of {len(still)} from {sensor['name']}, {missing} missing and {clipped} clipped."
        self._add(limits.SENSOR.judge(missing + clipped, detail))
        if sensor["name"] == "replay":
            self._add(limits.NOISE.leave_out("This board plays a recording, and has no converter."))
        elif clipped or _is_mostly_missing(still):
            self._add(limits.NOISE.leave_out("The input is clipped or missing."))
        else:
            found = self.result.noise = fits.fit_noise(still, self._fir.rate_hz)
            detail = f"That leaves {fits.effective_bits(found.rms_counts):.1f} bits."
            limit = limits.NOISE.times(sensor["noise_floor_counts"] or limits.USUAL_FLOOR_COUNTS)
            if found.hum_hz and found.rms_counts > limit.most:
                detail += f" Much of it is at {found.hum_hz:.0f} Hz."
            self._add(limit.judge(found.rms_counts, detail))

    def _check_waves(self, probe: Probe) -> None:
        rate_hz = self._fir.rate_hz
        tones = waves.tones(rate_hz)
        probe.play(self._polarity * tones)
        heard_tones = probe.capture(_WAVE_S, after_s=_SETTLING_S)
        probe.play(self._polarity * waves.sine())
        heard_sine = probe.capture(_WAVE_S, after_s=_SETTLING_S)
        if _is_mostly_missing(heard_tones) or _is_mostly_missing(heard_sine):
            self._add(limits.SENSOR.judge(np.nan, "It fell silent while the loop was playing."))
            self._do_without_loop("It needs samples from the sensor.")
            return
        sine = self.result.sine = fits.fit_sine(heard_sine, rate_hz)
        self._add(limits.EFFECTIVE_BITS.judge(sine.effective_bits, "Noise and distortion."))
        self._check_response(
            fits.fit_response(heard_tones, sine.rate_hz, tones, waves.tones_hz(rate_hz))
        )

    def _check_response(self, response: fits.Response) -> None:
        assert self._loop
        self.result.response = response
        capacitor = with_prefix(response.time_constant_s / self._loop.ohms, "F")
        limit = limits.TIME_CONSTANT.times(1000 * self._loop.time_constant_s)
        detail = f"With {with_prefix(self._loop.ohms, 'Ω')}, the capacitor is about {capacitor}."
        self._add(limit.judge(1000 * response.time_constant_s, detail))
        in_band = response.frequencies_hz <= waves.BAND_HZ
        for limit, errors in (
            (limits.GAIN, response.gains_percent),
            (limits.PHASE, response.phases_deg),
        ):
            worst = np.abs(errors[in_band]).argmax()
            detail = f"Worst at {response.frequencies_hz[worst]:g} Hz."
            self._add(limit.judge(float(errors[worst]), detail))

    def _check_timing(self, probe: Probe) -> None:
        sine, limit = self.result.sine, limits.SAMPLE_RATE.times(self._fir.rate_hz)
        if sine:
            self._add(limit.judge(sine.rate_hz, "From a sine that the board's clock paced."))
        else:
            rate_hz = timing.counted_rate_hz(probe.readings)
            self._add(limit.judge(rate_hz, "Counted against the board's clock."))
        if is_emulated(self._board.link.port):
            self._add(limits.CLOCK.leave_out("An emulated board keeps its own time."))
        else:
            self._add(timing.check_clock(probe.readings))

    def _check_flash_writes(self, probe: Probe) -> None:
        """With the loop, its sine also shows a loss that the driver did not own up to."""
        start, longest_ms = probe.position, 0
        probe.capture(1)
        for _ in range(_FLASH_WRITES):
            before = probe.ask()
            try:
                longest_ms = max(longest_ms, probe.ask(write_flash=True).now_ms - before.now_ms)
            except RefusedError as error:
                self._add(limits.FLASH_WRITES.judge(np.nan, advice=str(error)))
                return
            probe.capture(_SETTLING_S / 2)
        probe.capture(1)
        samples, sine = probe.since(start), self.result.sine
        lost = int(np.isnan(samples).sum())
        lost += abs(fits.slip_samples(samples, sine.rate_hz)) if sine else 0
        detail = f"In {_FLASH_WRITES} writes of up to {longest_ms} ms."
        if lost and not self._settings["log"]:
            detail = f"{detail[:-1]}, {lost} samples were lost. With its log off, it makes none."
            self._add(limits.FLASH_WRITES.leave_out(detail))
        else:
            self._add(limits.FLASH_WRITES.judge(lost, detail))

    def _check_end_to_end(self, loop: Loop, time_constant_s: float) -> None:
        """On a new stream, whose detector has not heard the test tones."""
        wave = waves.ahead_of_loop(self._polarity * waves.pulse(self._person), time_constant_s)
        with self._stream() as stream:
            probe = Probe(stream, self._host_clock)
            probe.hold(loop.pin, wave[0])
            probe.play(wave)
            before = probe.ask()
            self._add(pressure.check_pulse(stream, self._person, limits.END_TO_END))
            if not stream.finished:
                self._add(limits.LOAD.judge(probe.ask().load_percent(before), "With a pulse."))


def _missing_wire(loop: Loop) -> str:
    return f"Nothing from GP{loop.pin} arrives. Check each wire from it to the ADC pin."


def _is_mostly_missing(samples: Floats) -> bool:
    return bool(np.isnan(samples).mean() > 0.5)


def _sentence(problem: str) -> str:
    return f"{problem[:1].upper()}{problem[1:].rstrip('.')}."
