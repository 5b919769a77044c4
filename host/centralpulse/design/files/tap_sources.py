"""Lists of numbers in source code, MATLAB's .fcf and Xilinx's .coe."""

import re
import struct

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.errors import RecordingError

_COMMENT = re.compile(r'/\*.*?\*/|""".*?"""|(?://|#|%)[^\n]*', re.DOTALL)
_CAST = re.compile(r"\(\s*(?:\w+_[tT]|short|int|float|double)\s*\)")
_LIST = re.compile(r"(?:[\[{]|=\s*\()([^\[\]{}()]*)[\]})]")
_NAME = re.compile(r"(\w+)\"?\s*(?:\[[^\]]*\])?\s*(?:PROGMEM\s*)?[=:][^=:;\d]*$")
_DECIMAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)[ful]*", re.IGNORECASE)
_HEXADECIMAL = re.compile(r"(-?)0x([\da-f]+)[ul]*", re.IGNORECASE)
_SCALAR = re.compile(r"^[ \t]*(?:#define\s+)?(\w+)[ \t=]+([\d.]+(?:e[-+]?\d+)?)\b", re.MULTILINE)
_COE_DATA = re.compile(r"(?:coefdata|memory_initialization_vector)\s*=([^;]*)", re.IGNORECASE)
_FCF_SECTION = re.compile(r"^([A-Za-z][A-Za-z ]*):[ \t]*$", re.MULTILINE)
_DOUBLE_BITS = 64


def lists_in_source(text: str) -> dict[str, Floats]:
    """Each bracketed list in C, Python, MATLAB or JSON, and each number that has a name."""
    code = _CAST.sub("", _COMMENT.sub(" ", text)).replace("−", "-")
    lists: dict[str, Floats] = {}
    for found in _LIST.finditer(code):
        words = _words(re.sub(r"(?<=[-+])\s+", "", found[1].replace("...", " ")))
        values = np.array([_literal(word) for word in words])
        if len(words) > 1 and np.isfinite(values).mean() > 0.5:
            named = _NAME.search(code[max(found.start() - 200, 0) : found.start() + 1])
            name = named[1] if named else "list"
            lists[f"{name} {len(lists) + 1}" if name in lists else name] = values
    scalars = {name: np.array([_literal(word)]) for name, word in _SCALAR.findall(text)}
    return scalars | lists if lists else {}


def lists_in_coe(text: str) -> dict[str, Floats]:
    code = re.sub(r"(?m)^\s*;.*|(?<=;)[^=\n]*$", "", text)  # what follows a semicolon is a comment
    if not (data := _COE_DATA.search(code)):
        return {}
    radix, bits = (_setting(rf"{key}\s*=\s*(\d+)", code) for key in ("radix", "width"))
    if radix not in (2, 10, 16):
        raise RecordingError("It states no radix of 2, 10 or 16. Add a line such as `radix = 10;`.")
    return {"coefdata": _in_radix(_words(data[1]), radix, bits)}


def lists_in_fcf(text: str) -> dict[str, Floats]:
    """Fixed-point taps in hexadecimal or binary are scaled as the header's `s16,15` says."""
    _, *parts = _FCF_SECTION.split(_COMMENT.sub("", text))
    sections = {name: _words(body) for name, body in zip(parts[::2], parts[1::2], strict=True)}
    if not sections.keys() & {"Numerator", "SOS Matrix", "SOS matrix"}:
        return {}
    if parts.count("Numerator") > 1:
        raise RecordingError("It holds several filters or stages. Export one FIR filter.")
    form = re.search(r"Coefficient Format: *(Hex|Bin)", text)
    radix = {"Hex": 16, "Bin": 2}[form[1]] if form else 10
    bits = _setting(r"Numerator *: *[su](\d+),", text)
    step = 1 if radix == 10 else 2.0 ** -_setting(r"Numerator *: *[su]\d+,(\d+)", text)
    return {name: _in_radix(words, radix, bits) * step for name, words in sections.items()}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", text)


def _setting(pattern: str, text: str) -> int:
    found = re.search(pattern, text, re.IGNORECASE)
    return int(found[1]) if found else 0


def _literal(word: str) -> float:
    if decimal := _DECIMAL.fullmatch(word):
        return float(decimal[1])
    if hexadecimal := _HEXADECIMAL.fullmatch(word):
        sign, digits = hexadecimal.groups()
        return -int(digits, 16) if sign else _signed(int(digits, 16), 32 if digits[4:] else 16)
    return np.nan


def _in_radix(words: list[str], radix: int, bits: int) -> Floats:
    """Two's complement, by default as wide as the longest word. 64 bits are an IEEE double."""
    if radix == 10:
        return np.array([_literal(word) for word in words])
    bits = bits or max(map(len, words), default=0) * (radix.bit_length() - 1)
    values = []
    for word in words:
        try:
            whole = int(word, radix)
            is_double = bits == _DOUBLE_BITS
            values.append(
                struct.unpack(">d", whole.to_bytes(8))[0] if is_double else _signed(whole, bits)
            )
        except (ValueError, OverflowError):
            values.append(np.nan)
    return np.array(values, float)


def _signed(whole: int, bits: int) -> int:
    half = 1 << bits - 1
    return (whole + half) % (2 * half) - half
