from pathlib import Path
from typing import Annotated

from typer import Option

from centralpulse.cli.common.destinations import check_outputs, check_suffix
from centralpulse.cli.common.options import Force, Json
from centralpulse.cli.common.output import Output
from pulsecore.limits import DEFAULT_RATE_HZ


def command(
    path: Annotated[
        Path,
        Option("--output", "-o", metavar="FILE.csv", help="The truth goes to FILE.truth.csv."),
    ],
    seconds: Annotated[float, Option("--seconds", metavar="N", help="How long.")] = 60,
    rate_hz: Annotated[
        float, Option("--rate", metavar="HZ", help="The sample rate.")
    ] = DEFAULT_RATE_HZ,
    seed: Annotated[int, Option("--seed", help="One seed gives one recording.")] = 0,
    heart_rate_bpm: Annotated[float, Option("--heart-rate", help="Beats a minute.")] = 70,
    cuff: Annotated[
        str, Option("--cuff", metavar="SYS/DIA", help="The arm's true pressures.")
    ] = "120/80",
    age_years: Annotated[
        float, Option("--age", metavar="YEARS", help="Sets the shape: 20 is young, 80 old.")
    ] = 45,
    breaths_per_min: Annotated[
        float, Option("--breathing", help="Breaths a minute, or 0 for none.")
    ] = 14,
    rhythm: Annotated[
        str, Option("--rhythm", metavar="NAME", help="regular, af, bigeminy or premature.")
    ] = "regular",
    site: Annotated[
        str, Option("--site", metavar="radial|carotid", help="Where the sensor is.")
    ] = "radial",
    faults: Annotated[
        list[str] | None,
        Option(
            "--fault",
            metavar="NAME",
            help="Write a tonometer's counts, not mmHg, with these faults: steady (none), wander, "
            "heavy-wander, gain-drift, regrip, movement, arm-swing, lifted, no-contact, "
            "off-artery, high-passed, clipped, mains, noisy.",
        ),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write a simulated pulse, and the true central pressure behind it."""
    from centralpulse.analysis import parse_cuff
    from centralpulse.errors import CentralPulseError
    from centralpulse.simulation import simulate_pulse
    from centralpulse.simulation.files import save_simulation, truth_path

    check_suffix(path, ".csv")
    check_outputs([path, truth_path(path)], inputs=[], overwrite=force)
    reading = parse_cuff(cuff)
    if reading.systolic_mmhg is None:
        raise CentralPulseError(f"Give --cuff as systolic/diastolic, such as 120/80, not {cuff!r}.")
    pulse = simulate_pulse(
        seconds,
        rate_hz,
        seed=seed,
        heart_rate_bpm=heart_rate_bpm,
        systolic_mmhg=reading.systolic_mmhg,
        diastolic_mmhg=reading.diastolic_mmhg,
        age_years=age_years,
        rhythm=rhythm,
        breaths_per_min=breaths_per_min,
        site=site,
        sensor=",".join(faults) if faults else None,
    )
    save_simulation(pulse, path, overwrite=force)

    systolic_mmhg = pulse.central_systolic_mmhg.mean()
    diastolic_mmhg = pulse.central_diastolic_mmhg.mean()
    output = Output(as_json)
    output.say(f"Wrote {path}: {len(pulse.onsets_s)} beats in {pulse.recording.unit}.")
    output.say(
        f"Wrote {truth_path(path)}: the cuff reads {reading}, "
        f"and central pressure is {systolic_mmhg:.1f}/{diastolic_mmhg:.1f} mmHg."
    )
    output.result(
        {
            "file": str(path),
            "truth_file": str(truth_path(path)),
            "unit": pulse.recording.unit,
            "rate_hz": rate_hz,
            "cuff": str(reading),
            "central_systolic_mmhg": systolic_mmhg,
            "central_diastolic_mmhg": diastolic_mmhg,
            "onsets_s": pulse.onsets_s,
        }
    )
