import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from centralpulse.cli.common.destinations import check_outputs, check_suffix
from centralpulse.cli.common.inputs import InputOptions
from centralpulse.cli.common.option_groups import with_option_groups
from centralpulse.cli.common.options import (
    AtSensor,
    Cuff,
    Fast,
    Force,
    Json,
    Kernel,
    Port,
    Replay,
)
from centralpulse.cli.common.output import Output
from centralpulse.cli.common.phrases import levels
from centralpulse.cli.common.signals import stopping_on_signals
from centralpulse.errors import CentralPulseError

if TYPE_CHECKING:
    from centralpulse.board import Event, Stream

_ROW = "{:>9} {:>6} {:>18} {:>18} {:>8}  {}"


@with_option_groups
def command(
    port: Port = None,
    replay: Replay = None,
    fast: Fast = False,
    at_sensor: AtSensor = False,
    seconds: Annotated[
        float | None, Option(metavar="N", help="Stop after this much signal, not at Ctrl-C.")
    ] = None,
    file: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Record to .edf or .csv.")
    ] = None,
    cuff: Cuff = None,
    waveforms: Annotated[bool, Option(help="Send both waves as well as beats.")] = True,
    lsl: Annotated[bool, Option("--lsl", help="Publish on Lab Streaming Layer.")] = False,
    kernel: Kernel = None,
    *,
    source: InputOptions,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show beats as they come: a table in a terminal, JSON lines in a pipe."""
    from centralpulse.analysis import parse_cuff
    from centralpulse.board import Stream, StreamRecorder, connect
    from centralpulse.board.streaming.lsl import LslOutlet
    from centralpulse.board.wearer import calibrating

    check_suffix(file, ".edf", ".csv")
    check_outputs([file], inputs=[replay], overwrite=force)
    if file and not waveforms:
        raise CentralPulseError("A recording needs the waves. Leave out --no-waveforms.")
    reading = parse_cuff(cuff) if cuff is not None else None
    recording = source.read(replay)
    output = Output(as_json or not sys.stdout.isatty())

    with ExitStack() as stack:
        board = stack.enter_context(connect(port))
        stream = stack.enter_context(
            Stream(
                board,
                recording,
                fast=fast,
                at_sensor=at_sensor,
                seconds=seconds,
                waveforms=waveforms,
                kernel=kernel,
            )
        )
        sinks: list[StreamRecorder | LslOutlet] = [LslOutlet(stream)] if lsl else []
        if file:
            sinks.append(stack.enter_context(StreamRecorder(stream, file, overwrite=force)))
        stack.enter_context(stopping_on_signals(stream.stop))
        _introduce(output, stream)
        for event in calibrating(stream, reading) if reading else stream:
            for sink in sinks:
                sink.add(event)
            _show(output, event)

    timeline = stream.timeline
    output.warn(
        f"{timeline.samples / stream.rate_hz:.1f} s; {timeline.lost_samples} samples and "
        f"{timeline.lost_beats} beats lost on the link." + (f" Recorded in {file}." if file else "")
    )
    if reading and not (stream.calibration and stream.calibration.diastolic_counts):
        output.warn("There were too few good beats to apply the cuff reading.")


def _introduce(output: Output, stream: "Stream") -> None:
    from pulsecore.filter_rules import PRESSURE

    for problem in stream.status["problems"]:
        output.warn(f"The board reports that {problem}.")
    if "clip_s" in stream.status["sensor"]:
        output.warn("This board has no sensor, and loops an example pulse. See --replay.")
    if stream.fir.kind != PRESSURE:
        output.warn(f"{stream.fir.name} is a flow filter, so the board sends waves and no beats.")
    if not output.as_json:
        output.say(_ROW.format("onset, s", "rate", "peripheral", "central", "quality", ""))


def _show(output: Output, event: "Event") -> None:
    from centralpulse.board import CalibrationChanged, Interrupted, Resumed, StreamedBeat

    match event:
        case StreamedBeat() if output.as_json:
            output.result(event.to_dict())
        case StreamedBeat():
            output.say(_row(event.to_dict()))
        case CalibrationChanged(_, calibration) if calibration and not calibration.stale:
            output.warn("Calibrated.")
        case CalibrationChanged():
            output.warn("The calibration no longer holds. Take a new cuff reading.")
        case Interrupted(reason):
            output.warn(f"{reason} Trying again.")
        case Resumed():
            output.warn("The board is back.")


def _row(beat: dict[str, Any]) -> str:
    """A beat that is not good shows why, and no numbers that could be taken for a reading."""
    rate, peripheral, central = "-", "-", "-"
    if beat["good"]:
        rate = f"{beat['heart_rate_bpm']:.0f}"
        peripheral, central = levels(beat["peripheral"]), levels(beat["central"])
    onset, reasons = f"{beat['onset_s']:.2f}", ", ".join(beat["reasons"])
    return _ROW.format(onset, rate, peripheral, central, beat["quality"], reasons).rstrip()
