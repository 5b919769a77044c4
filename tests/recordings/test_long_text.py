"""A long file is parsed by pandas, packed and placed in batches, and must read as a short one."""

import tracemalloc

import numpy as np
import pandas  # noqa: F401 - so that its import is no part of the memory measured
import pytest
from hypothesis import given
from hypothesis import strategies as st

from centralpulse import RecordingError
from centralpulse.progress import watching
from centralpulse.recordings import read, read_channels
from centralpulse.recordings.formats import text, text_decoding
from centralpulse.recordings.tables import loading, series
from centralpulse.recordings.tables.splitting import Splitter
from helpers.recording_samples import lines, pulse

HEAD_ROWS = 40
TIMES_S = np.arange(400) / 125
TEMPLATES = {
    "commas": ("time_s,ecg,abp", "{t:.3f},{e:.3f},{p}"),
    "commas and spaces": ("time_s, abp", "{t:.3f}, {p}"),
    "decimal commas": ("t;abp", "{t:.3f};{p}"),
    "whole numbers": ("ms\traw", "{ms}\t{p:.0f}0"),
    "aligned": ("  time   abp", "{t:8.3f} {p:9.2f}"),
    "one column": ("abp", "{p}"),
    "quoted": ("t,abp,note", '"{t:.3f}","{p}","a, b"'),
    "text first": ("id,t,abp,marker", "S01,{t:.3f},{p},"),
    "clock": ("time,abp", "12:00:{t:06.3f},{p}"),
}
ODD_CELLS = [
    "", " ", "NaN", " nan", "inf", "-", "#N/A", "x", "8x.5", "True", "1e2", "+80", "80.", "1_0",
    "0x50", "1.002", "1,002", "80,5", "80.5", "80 mmHg", "−80", '"', '"a\nb"', "8\0", "#", "\n",
    "\nBattery low\n", "\n# 1,2\n", ",,7", "\t7", ";7", "\ufeff80", "99999999999999999999",
]  # fmt: skip


def as_if_long(patch):
    patch.setattr(text, "_COMPILED_FROM_BYTES", 0)
    patch.setattr(text_decoding, "_BLOCK_CHARS", 2500)
    patch.setattr(loading, "_LONG_ROWS", 360)
    patch.setattr(series, "_PACK_AFTER_VALUES", 100)


def outcome(path):
    try:
        found = read_channels(path, 125)
    except RecordingError as error:
        return str(error)
    return [(r.channel, r.unit, r.metadata["notes"], r.samples.round(9).tobytes()) for r in found]


def saved(folder, kind, changes=()):
    header, template = TEMPLATES[kind]
    rows = lines(template, TIMES_S).replace(".", "," if kind == "decimal commas" else ".")
    rows = rows.splitlines()
    for row, place, cell in changes:
        value = f"{pulse(TIMES_S[row]).round(2)}"
        rows[row] = [cell, cell + rows[row], rows[row] + cell, rows[row].replace(value, cell)][
            place
        ]
    end = "\r\n" if kind in ("whole numbers", "one column", "quoted") else "\n"
    (folder / "long.txt").write_text("\n".join([header, *rows, ""]), "utf-8", newline=end)
    return folder / "long.txt"


CHANGES = st.tuples(st.integers(100, 399), st.integers(0, 3), st.sampled_from(ODD_CELLS))


@given(kind=st.sampled_from(list(TEMPLATES)), changes=st.lists(CHANGES, min_size=1, max_size=3))
def test_the_quick_way_reads_as_the_careful_one(tmp_path_factory, kind, changes):
    path = saved(tmp_path_factory.getbasetemp(), kind, changes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "HEAD_ROWS", HEAD_ROWS)
        patch.setattr(text, "_PIECE_CHARS", 1000)
        careful = outcome(path)
        as_if_long(patch)
        assert outcome(path) == careful


@pytest.mark.parametrize("kind", TEMPLATES)
def test_a_regular_body_is_never_split_in_python(tmp_path, monkeypatch, kind):
    split, seen = Splitter.split, []
    monkeypatch.setattr(Splitter, "split", lambda *args: seen.append(args) or split(*args))
    monkeypatch.setattr(text, "HEAD_ROWS", HEAD_ROWS)
    as_if_long(monkeypatch)
    assert len(read_channels(saved(tmp_path, kind), 125)[-1].samples) == len(TIMES_S)
    assert len(seen) < 2 * HEAD_ROWS


def test_a_long_file_shows_progress_and_takes_little_more_memory_than_its_samples(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(series, "_PACK_AFTER_VALUES", 0)
    monkeypatch.setattr(text_decoding, "_BLOCK_CHARS", 1 << 18)
    values = pulse(np.arange(1000) / 1000).round(2)
    second = lines("@.{n:03},{p}", values, values)
    kept = [s for s in range(2000) if s % 700 != 99]
    path = tmp_path / "long.csv"
    path.write_text("time_s,abp\n" + "".join(second.replace("@", str(s)) for s in kept))
    shares = []
    tracemalloc.start()
    with watching(lambda done, total: shares.append(done / total)):
        recording = read(path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    expected = np.full((2000, 1000), np.nan)
    expected[kept] = values
    np.testing.assert_array_equal(recording.samples, expected.ravel())
    assert peak_bytes < 2 * expected.nbytes
    assert shares == sorted(shares)
    assert (shares[0] < 0.1, shares[-1]) == (True, 1)


@pytest.mark.parametrize("torn", ["0.001", "99"])
def test_torn_ends_make_no_gap_in_batches_either(read_text, monkeypatch, torn):
    monkeypatch.setattr(loading, "_LONG_ROWS", 1000)
    times_s = 20 + np.arange(1200) / 125
    recording = read_text(f"t,abp\n{torn},80\n" + lines("{t:.3f},{p}", times_s) + f"{torn},80\n")
    np.testing.assert_array_equal(recording.samples, pulse(times_s).round(2))
    assert sum("torn" in note for note in recording.metadata["notes"]) == 2
