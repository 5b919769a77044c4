import numpy as np
import pytest

from centralpulse import Recording, RecordingError, find_beats
from centralpulse.analysis import digitise
from helpers.synthetic_pulses import steady_pulse
from pulsecore.limits import GAP, SAMPLE_LIMIT

TONOMETER = {"rate_hz": 128, "noise_floor_counts": 40, "counts_per_mmhg": 0, "calibration": None}


def test_mmhg_become_32_counts_with_gaps_and_clipping():
    digitised = digitise(Recording([100, np.nan, 600, -600], 128), 128)
    assert digitised.counts.tolist() == [3200, GAP, SAMPLE_LIMIT, -SAMPLE_LIMIT]
    assert digitised.calibration.to_mmhg(3200) == 100


def test_a_boards_recording_keeps_its_counts():
    digitised = digitise(
        Recording([7, np.nan, -12000], 128, "counts", "", {"board": TONOMETER}), 128
    )
    assert digitised.counts.tolist() == [7, GAP, -12000]
    assert (digitised.noise_floor_counts, digitised.calibration) == (40, None)


def test_detection_begins_afresh_where_the_board_restarted():
    counts = np.rint(32 * steady_pulse(20)[0].samples)

    def beats(samples, restarts):
        metadata = {"board": TONOMETER | {"restarts": restarts}}
        return list(find_beats(Recording(samples, 128, "counts", "", metadata)))

    later = [
        beat._replace(onset_index=beat.onset_index + 1000) for beat in beats(counts[1000:], [])
    ]
    assert beats(counts, [0, 1000]) == beats(counts[:1000], []) + later != beats(counts, [])


@pytest.mark.parametrize(
    "damage",
    [{"noise_floor_counts": None}, {"counts_per_mmhg": -1}, {"restarts": 3}, {"calibration": "x"}],
)
def test_damaged_board_notes_are_refused(damage):
    with pytest.raises(RecordingError, match="damaged"):
        digitise(Recording([1, 2], 128, "counts", "", {"board": TONOMETER | damage}), 128)
