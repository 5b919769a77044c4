from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from centralpulse.cli.common.destinations import check_outputs, check_suffix
from centralpulse.cli.common.option_groups import with_option_groups
from centralpulse.cli.common.options import Force, Json
from centralpulse.cli.common.output import Output, progress_bar
from centralpulse.cli.common.pair_options import (
    PLOT_SUFFIXES,
    ModelFile,
    PairFiles,
    PairOptions,
    Plot,
)

if TYPE_CHECKING:
    from centralpulse.design import Evaluation

_PRESSURES = ("systolic", "RMSE", "diastolic", "pulse pressure")
_HEADER = ("", *_PRESSURES, "AIx, %", "waveform", "shape", "r", "5 ± 8")


@with_option_groups
def command(
    files: PairFiles,
    source: PairOptions,
    filters: Annotated[
        list[str] | None,
        Option("--filter", metavar="FILTER", help="Score this filter. May be repeated."),
    ] = None,
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            metavar="METHOD",
            help="Cross-validate harmonic, welch, fir, arx, model, adaptive or personal. "
            "May be repeated.",
        ),
    ] = None,
    model: ModelFile = None,
    leave_out: Annotated[
        str,
        Option(
            metavar="LABEL",
            help="Leave out in turn each subject, file, folder, or value of a label in the set.",
        ),
    ] = "subject",
    measured: Annotated[
        bool, Option("--measured", help="The central waves were measured in people.")
    ] = False,
    plot: Plot = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Score filters and methods on pairs, beside no filter and a moving average."""
    from centralpulse.design import evaluate, load_personal_model

    check_suffix(plot, *PLOT_SUFFIXES)
    check_outputs([plot], inputs=files, overwrite=force)
    with progress_bar("Scoring") as progress:
        evaluation = evaluate(
            source.read(files),
            filters or (),
            methods or (),
            model=load_personal_model(model) if model else None,
            leave_out=leave_out,
            measured=measured,
            progress=progress,
        )
    if plot:
        from centralpulse.views.evaluation_plots import bland_altman_figure
        from centralpulse.views.style import save_figure

        save_figure(bland_altman_figure(evaluation), plot, overwrite=force)
    output = Output(as_json)
    _print(evaluation, leave_out, output)
    output.result(evaluation.to_dict())


def _print(evaluation: "Evaluation", leave_out: str, output: Output) -> None:
    scores = evaluation.to_dict()["scores"]
    folds = f", fitted in {evaluation.folds} folds by {leave_out}" if evaluation.folds else ""
    output.say(
        f"Errors in {evaluation.unit} on {evaluation.pair_count} "
        f"pair{'s' * (evaluation.pair_count > 1)}{folds}: mean ± SD, or RMSE.\n"
    )
    output.table(_HEADER, map(_row, scores))
    output.say()
    for score in scores:
        if score["fallbacks"]:
            output.say(f"{score['name']} fell back, in part or whole, on {score['fallbacks']}.")
    for note in evaluation.notes:
        output.say(note)


def _row(score: dict[str, Any]) -> list[str]:
    def spread(quantity: str) -> str:
        error = score[quantity]
        deviation = f" ± {error['sd']:.1f}" if error["count"] > 1 else ""
        return f"{error['mean']:+.1f}{deviation}" if error["count"] else "-"

    return [
        score["name"],
        spread("systolic"),
        f"{score['systolic']['rmse']:.2f}",
        *map(spread, ("diastolic", "pulse_pressure", "augmentation_index")),
        f"{score['waveform_rmse']:.2f}",
        f"{score['shape_rmse']:.2f}",
        f"{score['correlation']:.4f}",
        {True: "within", False: "outside", None: "-"}[score["within_criterion"]],
    ]
