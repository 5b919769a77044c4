"""The calibration in force. It belongs to one source of samples, and is stored with its name."""

from pulseboard.storage.record import Record
from pulsecore.calibration import Calibration, fixed_calibration
from pulsecore.slots import CALIBRATION


class Gauge:
    def __init__(self) -> None:
        self.record = Record(CALIBRATION)
        self.calibration: Calibration | None = None
        self._source = ""
        self._stored = False
        self._default: Calibration | None = None

    def attach(self, source: str, counts_per_mmhg: int, stored: bool) -> None:
        """Turn to a source. Unless `stored`, calibrating it leaves the stored one alone."""
        self._source, self._stored = source, stored
        self._default = fixed_calibration(counts_per_mmhg) if counts_per_mmhg else None
        self.calibration = self._default
        try:
            saved = self.record.load_json()
            if stored and saved.get("source") == source and saved.get("calibration"):
                self.calibration = Calibration.from_dict(saved["calibration"])
        except ValueError:
            self.record.problem = "the stored calibration is not usable; calibrate again"

    def set(self, calibration: "Calibration | None") -> None:
        if self._stored:
            fields = calibration.to_dict() if calibration else None
            self.record.save_json({"source": self._source, "calibration": fields})
        self.calibration = calibration or self._default

    def remember_stale(self) -> None:
        """So that a restart does not revive a calibration that has gone stale."""
        try:
            self.set(self.calibration)
        except ValueError as error:
            self.record.problem = f"the calibration went stale and cannot be stored so: {error}"
