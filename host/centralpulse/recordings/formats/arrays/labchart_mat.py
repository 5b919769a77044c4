"""LabChart's MATLAB export: one row of data, and tables by channel and block that index it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from centralpulse.arrays import Floats
from centralpulse.errors import RecordingError
from centralpulse.recordings.contents import Channel, Contents, DamageError, Signal
from centralpulse.recordings.limits import check_size
from centralpulse.recordings.recording import Recording
from centralpulse.recordings.resampling import resample
from centralpulse.recordings.units import mmhg_per

Variables = Mapping[str, Any]

_BLOCK_GAP_S = 1


def is_export(variables: Variables) -> bool:
    # Not the later variables too: a file cut short must not pass for a plain one.
    return {"data", "datastart"} <= variables.keys()


def contents_of(variables: Variables) -> Contents:
    channels = []
    for channel, title in enumerate(variables["titles"]):
        blocks = np.flatnonzero(variables["datastart"][channel] > 0).tolist()
        if blocks:
            unit = _unit(variables, channel, blocks[-1])
            channels.append(
                Channel(title.strip(), unit, partial(_load, variables, channel, blocks))
            )
    return Contents("LabChart .mat", channels)


def _unit(variables: Variables, channel: int, block: int) -> str:
    number = int(variables["unittextmap"][channel, block])
    return str(variables["unittext"][number - 1]).strip() if number > 0 else ""


def _load(variables: Variables, channel: int, blocks: list[int]) -> Signal:
    """The blocks end to end, at the fastest one's rate and in the last one's unit."""
    rates_hz = variables["samplerate"][channel]
    rate_hz, unit = float(rates_hz[blocks].max()), _unit(variables, channel, blocks[-1])
    check_size(rate_hz * _BLOCK_GAP_S * len(blocks))
    parts: list[Floats] = []
    for block in blocks:
        samples = _block(variables, channel, block)
        if (own_unit := _unit(variables, channel, block)) != unit:
            own_mmhg, mmhg = mmhg_per(own_unit), mmhg_per(unit)
            if not (own_mmhg and mmhg):
                raise RecordingError(
                    f"The channel is in {own_unit} in block {block + 1}, and later in {unit}. "
                    "Export each block on its own."
                )
            samples *= own_mmhg / mmhg
        even = resample(Recording(samples, rates_hz[block]), rate_hz).samples
        parts += [np.full(round(rate_hz * _BLOCK_GAP_S), np.nan), even]
    note = f"Its {len(blocks)} blocks are joined, with a gap of {_BLOCK_GAP_S} s between each two."
    return Signal(np.concatenate(parts[1:]), rate_hz, notes=(note,) * (len(blocks) > 1))


def _block(variables: Variables, channel: int, block: int) -> Floats:
    data = variables["data"].ravel()
    first, last = (int(variables[key][channel, block]) for key in ("datastart", "dataend"))
    if not first <= last <= len(data):
        raise DamageError("a block lies outside the data")
    check_size(last - first)
    samples: Floats = data[first - 1 : last].astype(np.float64)
    if "scaleunits" in variables:  # exported as 16-bit integers
        samples += variables["scaleoffset"][channel, block]
        samples *= variables["scaleunits"][channel, block]
    return samples
