from typing import Annotated

from typer import Argument, Option

from centralpulse.cli.common.options import Json, Port
from centralpulse.cli.common.output import Output
from centralpulse.cli.common.phrases import stored_filter


def command(
    name: Annotated[str, Argument(metavar="FILTER", help="A filter file or a built-in name.")],
    port: Port = None,
    set_rate: Annotated[
        bool, Option("--set-rate", help="Let the board's sample rate change to the filter's.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Store a filter on the board and make it active."""
    from centralpulse.board import connect
    from centralpulse.fixedpoint import load_filter

    fir = load_filter(name)
    with connect(port) as board:
        board.flash(fir, set_rate=set_rate)
        status = board.status()
    output = Output(as_json)
    output.say(f"The board runs {stored_filter(status['filter'])}.")
    if status["previous_filter"]:
        output.say(f"`centralpulse rollback` brings back {status['previous_filter']['name']}.")
    output.result(status)
