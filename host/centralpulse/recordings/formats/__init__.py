"""One module a format, each with `open_file(path, rate_hz) -> Contents`.

A file is known by its first bytes where it can be, since suffixes such as .dat say little. Only the
module that it needs is imported, and with it that format's library.
"""

import re
import stat
import zipfile
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from centralpulse.errors import RecordingError
from centralpulse.recordings.contents import Contents
from centralpulse.recordings.formats import bids, gzip_file, recorded_csv

_SIGNATURES = {
    re.compile(rb"(0       |\xffBIOSEMI)[^\r\n]{160}\d\d.\d\d.", re.DOTALL): "edf",
    re.compile(rb"MATLAB 5"): "arrays.matlab",
    re.compile(rb"MATLAB 7\."): "arrays.matlab_hdf5",
    re.compile(rb"(.{512})?\x89HDF\r\n", re.DOTALL): "arrays.hdf5",
    re.compile(rb"\x93NUMPY"): "arrays.numpy_file",
    recorded_csv.SIGNATURE: "recorded_csv",
}
_SUFFIXES = {
    ".hea": "wfdb_record",
    ".edf": "edf",
    ".bdf": "edf",
    ".acq": "biopac",
    ".mat": "arrays.matlab",
    ".npy": "arrays.numpy_file",
    ".npz": "arrays.numpy_file",
    ".h5": "arrays.hdf5",
    ".hdf5": "arrays.hdf5",
    ".xlsx": "workbook",
}
_ZIP = b"PK\x03\x04"
_UNPACK = "It is an archive, or compressed by something other than gzip. Unpack it first."
_UNREAD = {
    **dict.fromkeys([b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!"], _UNPACK),
    gzip_file.SIGNATURE: "It is compressed twice. Unpack it first.",
    b"\xd0\xcf\x11\xe0": "It is an old or a locked Office file. Save it as .xlsx or CSV.",
    b"%PDF": "It is a PDF document, not a recording.",
    b"\x89PNG": "It is a picture. Trace the wave with WebPlotDigitizer, and read its CSV.",
}


def open_contents(path: Path, rate_hz: float | None) -> Contents:
    path = _main_file(path)
    opener = partial(_open, rate_hz=rate_hz, named=path)
    contents = gzip_file.opened(path, opener) if gzip_file.is_packed(path) else opener(path)
    if not contents.channels:
        raise RecordingError("It holds no signal: times, row counts and text are none.")
    return contents


def arrays_in(path: Path) -> dict[str, NDArray[Any]] | None:
    """A NumPy or MATLAB file's arrays by name, whatever they mean. None for text."""
    name = _module(_main_file(path))
    if name == "text":
        return None
    if not (reader := getattr(import_module(f"{__name__}.{name}"), "arrays_in", None)):
        raise RecordingError("It is no text, NumPy or MATLAB file. Save its numbers as CSV.")
    return dict(reader(path))


def _open(path: Path, rate_hz: float | None, named: Path) -> Contents:
    """`named` is the file as the user has it, where `path` is an unpacked copy."""
    name = _module(path)
    sidecar = [bids.sidecar_of(named)] if name == "text" else []
    contents: Contents = import_module(f"{__name__}.{name}").open_file(path, rate_hz, *sidecar)
    return contents


def _main_file(path: Path) -> Path:
    """A record that spans several files may be named by any of them, or without a suffix."""
    if path.name and not path.exists() and (header := Path(f"{path}.hea")).is_file():
        return header
    if not stat.S_ISREG(path.stat().st_mode):
        raise RecordingError("It is a folder, a pipe or a device. Name a file.")
    main_suffix = {".dat": ".hea", ".info": ".mat"}.get(path.suffix)
    if main_suffix and path.with_suffix(main_suffix).is_file():
        return path.with_suffix(main_suffix)
    return path


def _module(path: Path) -> str:
    with path.open("rb") as stream:
        head = stream.read(1024)
    if not head:
        raise RecordingError("It is empty.")
    for signature, advice in _UNREAD.items():
        if head.startswith(signature):
            raise RecordingError(advice)
    if head[257:262] == b"ustar":
        raise RecordingError(_UNPACK)
    if head.startswith(_ZIP):
        return _module_of_archive(path)
    known = (module for pattern, module in _SIGNATURES.items() if pattern.match(head))
    return next(known, _SUFFIXES.get(path.suffix.lower(), "text"))


def _module_of_archive(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return "workbook"
    if any(name.endswith(".npy") for name in names):
        return "arrays.numpy_file"
    raise RecordingError("It is an archive, but no .xlsx or .npz. Unpack it, or export it as CSV.")
