"""A stream written to a file as it comes."""

from contextlib import AbstractContextManager
from pathlib import Path
from types import TracebackType

from centralpulse.board.streaming.events import (
    CalibrationChanged,
    Event,
    Resumed,
    Samples,
    StreamedBeat,
)
from centralpulse.board.streaming.stream import Stream
from centralpulse.errors import CentralPulseError
from centralpulse.fixedpoint import filter_to_dict
from centralpulse.recordings import open_recorder


class StreamRecorder(AbstractContextManager["StreamRecorder"]):
    """Give it every event of a stream from the first, so that `analyze` finds the same beats."""

    def __init__(self, stream: Stream, path: str | Path, *, overwrite: bool = False) -> None:
        if stream.timeline.samples:
            raise CentralPulseError("A recording starts with its stream. Start a new stream.")
        sensor = stream.status["sensor"]
        board = {
            "rate_hz": stream.rate_hz,
            "sensor": sensor["name"],
            "noise_floor_counts": sensor["noise_floor_counts"],
            "counts_per_mmhg": sensor["counts_per_mmhg"],
            "filter": filter_to_dict(stream.fir),
            "calibration": stream.calibration and stream.calibration.to_dict(),
            "started": stream.started,
        }
        self._file = open_recorder(Path(path), board, overwrite=overwrite)

    def add(self, event: Event) -> None:
        match event:
            case Samples():
                self._file.add_samples(event.peripheral, event.central)
            case StreamedBeat():
                fields = event.to_dict()
                self._file.add_beat(fields["onset_s"], fields)
            case CalibrationChanged(index, calibration) if calibration and calibration.stale:
                # It still holds for the beats before this moment.
                stale_from = {"stale": False, "stale_from_index": index}
                self._file.set_calibration(calibration.to_dict() | stale_from)
            case CalibrationChanged(_, calibration):
                self._file.set_calibration(calibration.to_dict() if calibration else None)
            case Resumed(restarted=True):
                self._file.mark_restart()

    def close(self) -> None:
        self._file.close()

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()
