"""gzip around any format that is one file. It is unpacked to a temporary folder."""

import errno
import gzip
import shutil
import tempfile
import weakref
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from centralpulse.errors import RecordingError
from centralpulse.recordings import limits
from centralpulse.recordings.contents import Contents

SIGNATURE = b"\x1f\x8b\x08"

_BLOCK_BYTES = 1 << 20


def is_packed(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(SIGNATURE)) == SIGNATURE


def opened(path: Path, open_unpacked: Callable[[Path], Contents]) -> Contents:
    folder = tempfile.mkdtemp(prefix="centralpulse-")
    unpacked = Path(folder, path.stem if path.suffix.lower() in (".gz", ".gzip") else path.name)
    try:
        _unpack(path, unpacked)
        contents = open_unpacked(unpacked)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    contents = replace(contents, format=f"{contents.format}, in gzip")
    # Some formats read a channel only when it is asked for.
    weakref.finalize(contents, shutil.rmtree, folder, ignore_errors=True)
    return contents


def _unpack(path: Path, target: Path) -> None:
    """The size that gzip states is only its last 32 bits, so the bytes are counted."""
    packed_bytes = path.stat().st_size
    try:
        with gzip.open(path) as source, target.open("wb") as sink:
            while block := source.read(_BLOCK_BYTES):
                limits.check_unpacked(sink.tell() + len(block), packed_bytes)
                sink.write(block)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise RecordingError(
            f"There is no room to unpack it in {tempfile.gettempdir()}. Unpack it elsewhere."
        ) from None
