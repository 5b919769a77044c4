"""A stream published on Lab Streaming Layer, beside a laboratory's other instruments."""

import json

import numpy as np

from centralpulse.board.streaming.events import Event, Samples, StreamedBeat
from centralpulse.board.streaming.stream import Stream
from centralpulse.errors import CentralPulseError
from pulsecore.limits import GAP

_CHANNELS = ("peripheral", "central")


class LslOutlet:
    """Two outlets: `name`, with both waves, and `name beats`, with a JSON marker for each beat.

    An outlet's unit cannot change, so waves are in mmHg only if the source is, else in counts.
    The central wave lags by the `delay_s` in its description, and a gap is NaN.
    """

    def __init__(self, stream: Stream, name: str = "centralpulse") -> None:
        try:
            import pylsl
        except (ImportError, RuntimeError) as error:
            raise CentralPulseError(
                "Lab Streaming Layer is not installed. Run: pip install 'centralpulse[lsl]'"
            ) from error
        self._counts_per_mmhg = stream.status["sensor"]["counts_per_mmhg"]
        source = f"centralpulse {stream.board.link.port}"
        waves = pylsl.StreamInfo(name, "Pressure", 2, stream.rate_hz, "float32", source)
        waves.set_channel_labels(list(_CHANNELS))
        waves.set_channel_units("mmHg" if self._counts_per_mmhg else "counts")
        waves.desc().append_child_value("delay_s", str(stream.fir.delay_s))
        beats = pylsl.StreamInfo(f"{name} beats", "Markers", 1, 0, "string", f"{source} beats")
        self._waves, self._beats = pylsl.StreamOutlet(waves), pylsl.StreamOutlet(beats)

    def add(self, event: Event) -> None:
        if isinstance(event, Samples):
            counts = np.column_stack([event.peripheral, event.central])
            values = counts.astype(np.float32) / (self._counts_per_mmhg or 1)
            values[event.peripheral == GAP] = np.nan
            self._waves.push_chunk(values)
        elif isinstance(event, StreamedBeat):
            self._beats.push_sample([json.dumps(event.to_dict())])
