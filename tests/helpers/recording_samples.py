"""A small synthetic pulse, and the same pulse saved in every format."""

import gzip
import struct

import edfio
import h5py
import numpy as np
import openpyxl
import wfdb
from scipy.io import savemat

from centralpulse.recordings import open_recorder
from helpers.matlab_hdf5 import save_mat_73

RATE_HZ = 125


def pulse(times_s):
    phase = np.asarray(times_s) % 0.8 / 0.8
    return 80 + 45 * (phase / 0.12) ** 2 * np.exp(2 - 2 * phase / 0.12) + 5 * np.sin(np.pi * phase)


TIMES_S = np.arange(500) / RATE_HZ
PRESSURE = pulse(TIMES_S).round(2)
ECG = np.sin(40 * TIMES_S).round(3)


def lines(template, times_s=TIMES_S, values=None, first=0):
    """A line a sample. The template may use n, t, ms, p and e."""
    values = pulse(times_s).round(2) if values is None else values
    return "".join(
        template.format(n=n, t=t, ms=round(t * 1000), p=p, e=np.sin(40 * t)) + "\n"
        for n, (t, p) in enumerate(zip(times_s, values, strict=True), first)
    )


def save_csv(path):
    path.write_text("time_s,ECG (mV),ABP (mmHg)\n" + lines("{t:.3f},{e:.3f},{p}"))


def save_xlsx(path):
    book = openpyxl.Workbook()
    for row in [("time_s", "ECG (mV)", "ABP (mmHg)"), *zip(TIMES_S, ECG, PRESSURE, strict=True)]:
        book.active.append(row)
    book.save(path)


def save_edf(path):
    signals = [
        edfio.EdfSignal(ECG, RATE_HZ, label="ECG", physical_dimension="mV"),
        edfio.EdfSignal(PRESSURE, RATE_HZ, label="ABP", physical_dimension="mmHg"),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "note")]).write(path)


def save_wfdb(path):
    signals = np.column_stack([ECG, PRESSURE])
    wfdb.wrsamp(
        path.stem,
        RATE_HZ,
        ["mV", "mmHg"],
        ["II", "ABP"],
        signals,
        fmt=["16", "16"],
        write_dir=str(path.parent),
    )


def save_mat(path, **options):
    savemat(path, {"study": {"fs": RATE_HZ, "ecg": ECG, "abp_mmhg": PRESSURE}}, **options)


def save_gzip(path):
    save_csv(path)
    path.write_bytes(gzip.compress(path.read_bytes(), mtime=0))


def save_hdf5(path):
    with h5py.File(path, "w") as file:
        file.update(ecg=ECG, abp_mmhg=PRESSURE)
        file.attrs["fs"] = RATE_HZ


def save_npz(path):
    np.savez_compressed(path, rate_hz=RATE_HZ, ecg=ECG, abp_mmhg=PRESSURE)


def save_npy(path):
    np.save(path, np.column_stack([TIMES_S, PRESSURE]))


def save_recorded(path):
    counts = np.rint(PRESSURE * 100).astype(np.int16)
    with open_recorder(path, {"rate_hz": RATE_HZ, "counts_per_mmhg": 100}) as recorder:
        recorder.add_samples(counts, counts)


def save_acq(path):
    """The least that is an AcqKnowledge 3.7 file: one channel of doubles, and no markers."""
    graph = struct.pack("<hiihhhd", 0, 38, 2000, 1, 0, 0, 1000 / RATE_HZ).ljust(2000, b"\0")
    channel = struct.pack(
        "<ih40s4shdd20sidd", 252, 0, b"ABP", b"", 0, 0, 1, b"mmHg", len(PRESSURE), 1, 0
    )
    foreign, sample_type = struct.pack("<hh", 4, 0), struct.pack("<hh", 8, 1)
    headers = graph + channel.ljust(250, b"\0") + struct.pack("<h", 1) + foreign + sample_type
    path.write_bytes(headers + PRESSURE.astype("<f8").tobytes() + bytes(8))


SAVERS = {
    "plain.csv": save_csv,
    "book.xlsx": save_xlsx,
    "plain.edf": save_edf,
    "record.hea": save_wfdb,
    "plain.mat": save_mat,
    "packed.mat": lambda path: save_mat(path, do_compression=True),
    "old.mat": lambda path: savemat(path, {"fs": RATE_HZ, "abp": PRESSURE}, format="4"),
    "new.mat": lambda path: save_mat_73(path, {"fs": RATE_HZ, "abp": PRESSURE}),
    "arrays.h5": save_hdf5,
    "packed.csv.gz": save_gzip,
    "arrays.npz": save_npz,
    "array.npy": save_npy,
    "biopac.acq": save_acq,
    "board.edf": save_recorded,
    "board.csv": save_recorded,
}
