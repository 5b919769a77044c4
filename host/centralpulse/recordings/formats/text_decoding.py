"""A text file's lines, whatever its encoding and line ends, a block at a time."""

import codecs
import re
from collections.abc import Iterator
from io import TextIOWrapper
from pathlib import Path

from centralpulse.errors import RecordingError
from centralpulse.progress import report_progress

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_SNIFF_BYTES = 1 << 16
_BLOCK_CHARS = 1 << 21
_MAX_LINE_CHARS = 1 << 26
_NOISE_CHARS = 256  # a serial port's first bytes, caught at the wrong moment or speed
_CONTROLS = "".join(map(chr, [*range(9), *range(0x0E, 0x1A), *range(0x1C, 0x20)]))
_CONTROL = re.compile(f"[{_CONTROLS}]")
_BROKEN_CELL = re.compile(r'(?<![^,;\t\n])"(?:[^"\n]|"")*+(?:\n(?:[^"\n]|"")*+){1,4}"(?![^,;\t\n])')


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(head) / 3:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Whole words outside ASCII are Cyrillic. A wrong guess garbles names, never numbers.
        return "cp1251" if re.search(rb"[\xc0-\xff]{4}", head) else "cp1252"
    return "utf-8"


def line_blocks(path: Path) -> Iterator[list[str]]:
    """The last line of the last block is empty if the file ends with a line end."""
    line_count = 0
    for text in text_blocks(path):
        yield (lines := lines_of(text, line_count))
        line_count += len(lines)


def text_blocks(path: Path) -> Iterator[str]:
    """Whole lines, with the line end between two blocks in neither."""
    size_bytes = path.stat().st_size
    with path.open("rb") as raw:
        head = raw.read(_SNIFF_BYTES)
    # Translating Windows' line ends would add a tenth to the time, and pandas needs none of it.
    newline = "\n" if head.count(b"\r\n") >= head.count(b"\r", 0, -1) > 0 else None
    with TextIOWrapper(raw := path.open("rb"), _encoding(head), "replace", newline) as stream:
        text = stream.read(_BLOCK_CHARS)
        text = _CONTROL.sub("", text[:_NOISE_CHARS]) + text[_NOISE_CHARS:]
        while text:
            text += (rest := stream.readline(_MAX_LINE_CHARS)).removesuffix("\n")
            if len(rest) == _MAX_LINE_CHARS:
                raise RecordingError("It has a line too long to read. Save a row a sample.")
            following = stream.read(_BLOCK_CHARS)
            if not following:
                # A logger that lost power leaves zeros, and DOS its end-of-file mark.
                text = (text + "\n" * rest.endswith("\n")).rstrip("\0\x1a")
            yield text
            report_progress(raw.tell(), size_bytes)
            text = following


def lines_of(text: str, lines_before: int) -> list[str]:
    if "\r" in text:
        text = text.removesuffix("\r").replace("\r\n", "\n").replace("\r", "\n")
    if any(control in text for control in _CONTROLS) and (found := _CONTROL.search(text)):
        line = lines_before + text.count("\n", 0, found.start()) + 1
        raise RecordingError(
            f"It has binary data in line {line:,}, so it is damaged or no recording."
        )
    if '"' in text:
        text = _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
    return text.replace("\ufeff", "").split("\n")


def pieces_of(text: str, chars: int) -> Iterator[str]:
    """Cut at line ends, as blocks are."""
    start = 0
    while (stop := text.find("\n", start + chars)) >= 0:
        yield text[start:stop]
        start = stop + 1
    yield text[start:]
