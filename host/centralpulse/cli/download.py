from pathlib import Path
from typing import Annotated

from typer import Option

from centralpulse.cli.common.destinations import check_outputs, check_suffix
from centralpulse.cli.common.options import Force, Json, Port
from centralpulse.cli.common.output import Output, progress_bar

_DEFAULT_FILE = Path("beats.csv")


def command(
    port: Port = None,
    file: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.csv", help="By default beats.csv, unless --json."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Fetch the beats that the board logged to its flash. The board keeps them."""
    from centralpulse.board import connect, download_log, write_log_csv

    file = file or (None if as_json else _DEFAULT_FILE)
    check_suffix(file, ".csv")
    check_outputs([file], inputs=[], overwrite=force)
    with connect(port) as board, progress_bar("Downloading") as progress:
        beats = download_log(board, progress)
    output = Output(as_json)
    if file:
        write_log_csv(beats, file, overwrite=force)
        output.say(f"Wrote {len(beats)} beats to {file}.")
    output.result({"file": file and str(file), "beats": len(beats), "log": beats})
