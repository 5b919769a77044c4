from pathlib import Path
from typing import Annotated

from typer import Option

from centralpulse.cli.common.destinations import check_outputs
from centralpulse.cli.common.inputs import InputOptions
from centralpulse.cli.common.option_groups import with_option_groups
from centralpulse.cli.common.options import (
    AtSensor,
    Fast,
    Force,
    Json,
    Patience,
    Port,
    Replay,
)
from centralpulse.cli.common.output import Output, progress_bar
from centralpulse.cli.common.phrases import verdict
from centralpulse.errors import CentralPulseError


@with_option_groups
def command(
    port: Port = None,
    method: Annotated[str, Option(metavar="NAME", help="personal or adaptive.")] = "personal",
    site: Annotated[
        str | None,
        Option(metavar="NAME", help="Where the sensor is. By default, as the board's filter says."),
    ] = None,
    model: Annotated[
        Path | None, Option(metavar="MODEL.json", help="A personal model from `design train`.")
    ] = None,
    file: Annotated[
        Path | None, Option("--output", "-o", metavar="FILTER.json", help="Save the filter too.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Leave the board's filter alone.")] = False,
    seconds: Patience = 90,
    replay: Replay = None,
    fast: Fast = False,
    at_sensor: AtSensor = False,
    *,
    source: InputOptions,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Derive a filter from the wearer's own beats, then verify and flash it."""
    from centralpulse.board import Stream, connect
    from centralpulse.board.wearer import (
        TUNING_BEATS,
        TUNING_METHODS,
        collect,
        flash_verified,
        tune_filter,
    )
    from centralpulse.design.methods.personal.model_file import load_personal_model
    from centralpulse.fixedpoint import save_filter
    from centralpulse.fixedpoint.sites import checked_site

    if method not in TUNING_METHODS:
        raise CentralPulseError(f"There is no method {method}. Use {' or '.join(TUNING_METHODS)}.")
    site = site and checked_site(site)
    check_outputs([file], inputs=[replay, model], overwrite=force)
    personal_model = load_personal_model(model) if model else None
    recording = source.read(replay)
    output = Output(as_json)
    with connect(port) as board:
        with (
            Stream(board, recording, fast=fast, at_sensor=at_sensor, seconds=seconds) as stream,
            progress_bar("Waiting for good beats") as progress,
        ):
            counts, beats = collect(stream, TUNING_BEATS, progress)
        tuning = tune_filter(
            counts, beats, stream.fir, stream.calibration, site, method, model=personal_model
        )
        output.say(f"From {tuning.good_beats} good beats:")
        output.table(
            ["filter", f"central, {tuning.unit}"],
            [
                [fir.name, "{:.1f}/{:.1f}".format(*central)]
                for fir, central in ((stream.fir, tuning.before), (tuning.fir, tuning.after))
            ],
        )
        if fallback := tuning.fir.provenance.get("fallback"):
            output.say(f"{fallback} --method adaptive needs no model.")
        if file:
            save_filter(tuning.fir, file, overwrite=force)
        result = tuning.to_dict() | {"flashed": not dry_run, "verification": None}
        if not dry_run:
            with progress_bar("Verifying") as progress:
                verification = flash_verified(board, tuning.fir, progress)
            result["verification"] = verification.to_dict()
            output.say(f"{verdict(verification)}.\nFlashed. `centralpulse rollback` undoes it.")
    output.result(result)
