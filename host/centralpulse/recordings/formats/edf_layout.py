"""Where things are in an EDF+ file (Kemp and Olivan 2003): what streaming needs and edfio hides.

header    FILE_FIELDS, then each of SIGNAL_FIELDS for every signal in turn
records   each signal's samples in turn, little-endian; an annotation signal holds
          +onset [0x15 duration] 0x14 text 0x14 0x00, first an empty one that times the record
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from centralpulse.errors import RecordingError
from centralpulse.recordings.contents import DamageError
from centralpulse.recordings.limits import check_size

FILE_FIELDS = {
    "version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8, "header_bytes": 8,
    "variant": 44, "records": 8, "record_s": 8, "signals": 4,
}  # fmt: skip
SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical_min": 8, "physical_max": 8,
    "digital_min": 8, "digital_max": 8, "prefilter": 80, "samples": 8, "reserved": 32,
}  # fmt: skip
BLOCK_BYTES = 256  # of the file's fields, and of each signal's
RECORDS_OFFSET = sum(list(FILE_FIELDS.values())[: list(FILE_FIELDS).index("records")])
ANNOTATIONS_LABEL = "EDF Annotations"

_ANNOTATION = re.compile(rb"([+-][\d.]+)(?:\x15[\d.]+)?\x14([^\x14]*)\x14")


def pack_header(file: Mapping[str, object], signals: Sequence[Mapping[str, object]]) -> bytes:
    file = {**file, "header_bytes": BLOCK_BYTES * (1 + len(signals)), "signals": len(signals)}
    fields = [pack_field(file[name], width) for name, width in FILE_FIELDS.items()]
    for name, width in SIGNAL_FIELDS.items():
        fields += [pack_field(signal.get(name, ""), width) for signal in signals]
    return b"".join(fields)


def pack_field(value: object, width: int) -> bytes:
    return re.sub(r"[^ -~]", "?", str(value))[:width].ljust(width).encode()


def pack_annotation(onset_s: float, text: str = "", duration_s: float = 0) -> bytes:
    timing = _seconds(f"{onset_s:+.7f}")
    if duration_s:
        timing += "\x15" + _seconds(f"{duration_s:.7f}")
    return f"{timing}\x14{text}\x14\x00".encode()


@dataclass(frozen=True)
class Layout:
    path: Path
    file: dict[str, str]
    signals: list[dict[str, str]]
    sample_bytes: int  # 3 in BDF

    @classmethod
    def of(cls, path: Path) -> "Layout":
        """Read the header, and refuse one that claims more than the file or the limits hold."""
        with path.open("rb") as stream:
            file = {name: _text(stream.read(width)) for name, width in FILE_FIELDS.items()}
            check_size(0, int(file["signals"]))
            signals: list[dict[str, str]] = [{} for _ in range(int(file["signals"]))]
            for name, width in SIGNAL_FIELDS.items():
                for signal in signals:
                    signal[name] = _text(stream.read(width))
        layout = cls(path, file, signals, 3 if "BIOSEMI" in file["version"] else 2)
        lengths = [int(signal["samples"]) for signal in signals]
        if min(lengths) < 1 or int(file["header_bytes"]) != BLOCK_BYTES * (1 + len(signals)):
            raise DamageError("its header contradicts itself")
        check_size(max(lengths) * layout.records)
        if layout.records > layout.records_held:
            raise RecordingError(
                f"It is cut short, with {layout.records_held:,} of its {layout.records:,} records. "
                "Copy it again."
            )
        return layout

    @property
    def record_bytes(self) -> int:
        return sum(int(signal["samples"]) for signal in self.signals) * self.sample_bytes

    @property
    def records_held(self) -> int:
        data_bytes = self.path.stat().st_size - int(self.file["header_bytes"])
        return max(data_bytes, 0) // self.record_bytes

    @property
    def records(self) -> int:
        """As the header counts them; it may say -1 for a recording still under way."""
        claimed = int(self.file["records"])
        return claimed if claimed >= 0 else self.records_held

    def signal_bytes(self, index: int) -> Iterator[bytes]:
        """One signal's part of each record."""
        sizes = [int(signal["samples"]) * self.sample_bytes for signal in self.signals]
        first = int(self.file["header_bytes"]) + sum(sizes[:index])
        with self.path.open("rb") as stream:
            for record in range(self.records):
                stream.seek(first + record * sum(sizes))
                yield stream.read(sizes[index])

    def annotations(self) -> Iterator[list[tuple[float, str]]]:
        """Each record's onsets and texts, in the order written."""
        labels = [signal["label"].replace("BDF", "EDF") for signal in self.signals]
        for data in self.signal_bytes(labels.index(ANNOTATIONS_LABEL)):
            found = _ANNOTATION.findall(data.rstrip(b"\0"))
            yield [(float(onset), text.decode(errors="replace")) for onset, text in found]


def _seconds(text: str) -> str:
    return text.rstrip("0").rstrip(".")


def _text(field: bytes) -> str:
    return field.decode("latin-1").strip(" \0")
