"""Rebuild the built-in filters and personal models, each with its origin and measured evidence.

    python tools/build_filters.py DATA_FOLDER

Only pairs/pwdb.npz is ever fitted to. The device's beats serve for checking alone.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from centralpulse import design
from centralpulse.design import Pair, PersonalModel
from centralpulse.design.methods.personal.model_file import MODEL_FOLDER
from centralpulse.fixedpoint import Filter, save_filter
from centralpulse.fixedpoint.filter_file import BUILTIN_FOLDER

PERSONAL_SITES = ("brachial", "carotid", "femoral")

_POPULATION = "the Pulse Wave Database (Charlton et al. 2019)"


def builtin_filters(pairs_folder: Path) -> Iterator[Filter]:
    radial = design.design_radial()
    device = design.read_pairs(pairs_folder / "radial-device.npz")
    on_device = f"Against a commercial device's estimates for {len(device)} real beats"
    yield _stating(radial, evidence=f"{on_device}: {_errors(device, filters=[radial])}")

    for site in ("brachial", "carotid"):
        fir, pairs = design.design_published(site), _simulated(pairs_folder, site)
        errors = _errors(pairs, filters=[fir])
        yield _stating(fir, evidence=f"On {len(pairs):,} simulated adults: {errors}")

    pairs = _simulated(pairs_folder, "femoral")
    yield _stating(
        design.generalised_for(pairs),
        origin=f"The mean harmonic ratio of the simulated adults of {_POPULATION}",
        evidence=f"On those {len(pairs):,}, with each age left out in turn: "
        + _errors(pairs, methods=["harmonic"]),
    )

    yield _stating(
        design.design_tube_model(spec=design.Spec(name="finger")),
        origin="The three-tube model of Karamanoglu and Feneley 1997 (Hypertension 30:1416) at "
        "its mean parameters, with tube lengths set to come near the paper's curve",
        evidence="Not scored, for want of finger pairs. The paper reports a waveform RMSE of "
        "4.8 ± 2.0 mmHg for its own version",
    )


def personal_model(pairs_folder: Path, generalised: Filter) -> PersonalModel:
    model = design.train_personal(_simulated(pairs_folder, generalised.name), generalised)
    origin = f"Trained on the simulated adults of {_POPULATION}."
    return replace(model, provenance={**model.provenance, "origin": origin})


def _simulated(pairs_folder: Path, site: str) -> list[Pair]:
    return design.read_pairs(pairs_folder / "pwdb.npz", site)


def _errors(
    pairs: Sequence[Pair], filters: Sequence[Filter] = (), methods: Sequence[str] = ()
) -> str:
    evaluation = design.evaluate(pairs, filters, methods, leave_out="age_years", augmentation=False)
    score = evaluation.scores[-1].to_dict()
    return (
        f"systolic RMSE {score['systolic']['rmse']:.2f} mmHg, "
        f"waveform RMSE {score['waveform_rmse']:.2f} mmHg"
    )


def _stating(fir: Filter, evidence: str, origin: str | None = None) -> Filter:
    sentences = {"origin": f"{origin or fir.provenance['origin']}.", "evidence": f"{evidence}."}
    return replace(fir, provenance={**fir.provenance, **sentences})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data")
    pairs_folder = parser.parse_args().data / "pairs"
    for fir in builtin_filters(pairs_folder):
        save_filter(fir, BUILTIN_FOLDER / f"{fir.name}.json", overwrite=True)
        if fir.name in PERSONAL_SITES:
            model = personal_model(pairs_folder, fir)
            design.save_personal_model(model, MODEL_FOLDER / f"{fir.name}.json", overwrite=True)
        print(f"{fir.name}: {fir.provenance['evidence']}")


if __name__ == "__main__":
    main()
