from typing import Any

from centralpulse.cli.common.options import Json, Port
from centralpulse.cli.common.output import Output
from centralpulse.cli.common.phrases import bluetooth_link, stored_filter


def command(port: Port = None, as_json: Json = False) -> None:
    """Show the board's firmware, filter, sensor, losses and problems."""
    from centralpulse.board import connect
    from centralpulse.board.firmware_files import installation_problems

    with connect(port) as board:
        status = board.status()
        status["settings"] = board.configure()
    status["problems"] += installation_problems(status)
    sensor = dict(status["sensor"])
    rows = {
        "firmware": "{firmware_hash}, protocol {protocol}".format(**status),
        "kernel": f"{status['kernel']} (of {', '.join(status['kernels'])})",
        "filter": stored_filter(status["filter"]),
        "previous": stored_filter(status["previous_filter"]),
        "sensor": ", ".join([sensor.pop("name"), *(f"{k} {v}" for k, v in sorted(sensor.items()))]),
        "calibration": _calibration(status["calibration"], status["samples"]),
        "this run": "{beats} beats; {samples} samples, {gap_samples} missing, "
        "{clipped_samples} clipped".format(**status),
        "link": "{dropped_frames} frames dropped, {rejected_frames} rejected".format(**status),
        "free heap": f"{status['free_heap_bytes'] // 1024} kB",
        "last reset": status["reset_reason"],
        "last error": status["last_error"] or "none",
    }
    if radio := status.get("bluetooth"):
        rows["bluetooth"] = f"{bluetooth_link(radio)}; {radio['refused_connections']} turned away"
    output = Output(as_json)
    output.table(
        ["board", "{board}, MicroPython {micropython}".format(**status)],
        [*rows.items(), *(("PROBLEM", problem) for problem in status["problems"])],
    )
    output.result(status)


def _calibration(fields: dict[str, Any] | None, index: int) -> str:
    from centralpulse.analysis.beats.levels import levels_note, why_ended
    from pulsecore.calibration import Calibration

    if not fields:
        return "none; run `centralpulse calibrate`"
    calibration = Calibration.from_dict(fields)
    if calibration.stale:
        return f"stale; run `centralpulse calibrate`. {why_ended(calibration, index)}"
    note = levels_note(calibration, index)
    return f"from a cuff. {note}" if note else "the source is in mmHg"
