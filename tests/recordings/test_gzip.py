"""Compressed files, and the sidecars that BIDS keeps beside them."""

import gzip
import json
import tarfile
import tempfile

import numpy as np
import pytest

from centralpulse import RecordingError
from centralpulse.recordings import limits, read
from helpers.recording_samples import PRESSURE, RATE_HZ, SAVERS, lines

ROWS = lines("{e:.3f}\t{p}\t0").encode()
SIDECAR = {"Columns": ["respiratory", "cardiac", "trigger"], "SamplingFrequency": RATE_HZ}


@pytest.fixture(autouse=True)
def scratch(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(folder := tmp_path_factory.mktemp("scratch")))
    return folder


def packed(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content))
    return path


@pytest.mark.parametrize("name", ["plain.csv", "plain.edf", "plain.mat", "biopac.acq", "board.csv"])
def test_a_packed_file_reads_as_itself_and_leaves_nothing(tmp_path, scratch, name):
    SAVERS[name](path := tmp_path / name)
    recording = read(packed(tmp_path / f"{name}.gz", path.read_bytes()))
    np.testing.assert_array_equal(recording.samples, read(path).samples)
    assert recording.rate_hz == RATE_HZ
    assert not list(scratch.iterdir())


def test_what_unpacks_without_end_is_refused_and_leaves_nothing(tmp_path, scratch, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(RecordingError, match="unpacks past the limit"):
        read(packed(tmp_path / "a.csv.gz", b"0\n" * 2_000_000), rate_hz=RATE_HZ)
    assert not list(scratch.iterdir())


def test_what_is_packed_twice_or_in_an_archive_says_so(tmp_path):
    twice = packed(tmp_path / "a.csv.gz", gzip.compress(ROWS))
    with tarfile.open(tmp_path / "a.tar.gz", "w:gz") as archive:
        archive.add(twice, "a.csv")
    for path in (twice, tmp_path / "a.tar.gz"):
        with pytest.raises(RecordingError, match="Unpack it first"):
            read(path)


@pytest.mark.parametrize("suffix", [".tsv.gz", ".tsv"])
def test_a_sidecar_gives_names_units_and_rate(tmp_path, suffix):
    path = tmp_path / f"sub-01_physio{suffix}"
    path.write_bytes(gzip.compress(ROWS) if suffix.endswith("gz") else ROWS)
    facts = SIDECAR | {"cardiac": {"Units": "mV"}}
    (tmp_path / "sub-01_physio.json").write_text(json.dumps(facts), encoding="utf-8-sig")
    recording = read(path)
    assert (recording.channel, recording.unit, recording.rate_hz) == ("cardiac", "mV", RATE_HZ)
    np.testing.assert_array_equal(recording.samples, PRESSURE)


def test_sidecars_are_inherited_and_the_nearest_wins(tmp_path):
    path = packed(tmp_path / "sub-01/func/sub-01_task-rest_physio.tsv.gz", ROWS)
    for name, facts in {
        "dataset_description.json": {},
        "task-rest_physio.json": SIDECAR | {"SamplingFrequency": 50},
        "sub-01/sub-01_physio.json": {"SamplingFrequency": RATE_HZ},
        "sub-01/func/sub-01_task-walk_physio.json": {"SamplingFrequency": 60},
        "sub-01/func/sub-01_task-rest_bold.json": {"SamplingFrequency": 70},
    }.items():
        (tmp_path / name).write_text(json.dumps(facts))
    assert (read(path).channel, read(path).rate_hz) == ("cardiac", RATE_HZ)


@pytest.mark.parametrize(
    ("sidecar", "cause"),
    [
        (None, "a_physio.json, which is not beside it"),
        ('{\n"Columns": [,]}', "a_physio.json.*not valid JSON in line 2"),
        ('{"Columns": "cardiac"}', "list of names"),
        ('{"Columns": ["cardiac", "trigger"]}', "names 2 columns"),
        (json.dumps(SIDECAR | {"SamplingFrequency": "n/a"}), "must be hertz"),
        (json.dumps(SIDECAR | {"SamplingFrequency": 0}), "must be hertz"),
    ],
)
def test_a_missing_or_faulty_sidecar_is_named(tmp_path, sidecar, cause):
    if sidecar:
        (tmp_path / "a_physio.json").write_text(sidecar)
    with pytest.raises(RecordingError, match=cause):
        read(packed(tmp_path / "a_physio.tsv.gz", ROWS))


def test_options_stand_in_for_a_sidecar(tmp_path):
    recording = read(packed(tmp_path / "a_physio.tsv.gz", ROWS), 2, RATE_HZ)
    np.testing.assert_array_equal(recording.samples, PRESSURE)
