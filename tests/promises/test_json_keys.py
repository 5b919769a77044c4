import json

import pytest

import centralpulse as cp
from helpers.virtual_boards import write_csv

SITES = [
    f"{site}.{level}_mmhg"
    for site in ("peripheral", "central")
    for level in ("systolic", "diastolic", "mean")
]
PINNED = {
    "verify --port PORT --samples 100": """passed filter kernel samples mismatches beats
        beat_mismatches first_mismatch max_error_mmhg error_bound_mmhg cases""".split(),
    "status --port PORT": """protocol firmware_hash board micropython kernel kernels filter.name
        filter.kind filter.rate_hz filter.taps filter.delay_samples filter.crc previous_filter
        generation sensor.name calibration run samples beats gap_samples clipped_samples
        dropped_frames rejected_frames display free_heap_bytes reset_reason last_error problems
        settings""".split(),
    "stream --port PORT --replay FILE --fast": [
        *"onset_s good reasons quality heart_rate_bpm calibration".split(),
        *SITES,
    ],
    "analyze FILE": [
        *"beats good_beats heart_rate_bpm quality.index quality.advice problem".split(),
        *SITES,
    ],
}


def paths(value, prefix=""):
    for key, item in value.items():
        yield prefix + key
        if isinstance(item, dict):
            yield from paths(item, f"{prefix}{key}.")


@pytest.mark.parametrize("command", PINNED)
def test_json_keeps_its_keys(cli, tmp_path, command):
    file = write_csv(tmp_path / "pulse.csv", cp.example_pulse(20))
    words = [{"PORT": f"sim:{tmp_path / 'flash'}", "FILE": file}.get(w, w) for w in command.split()]
    value = json.loads(cli(*words, "--json").out.splitlines()[-1])
    assert set(PINNED[command]) - set(paths(value)) == set()
