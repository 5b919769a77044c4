"""Which beats a calibration vouches for, their average pressures, and what those levels are."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, TypeVar, cast

import numpy as np

from centralpulse.analysis.beats.quality import MIN_GOOD_BEATS
from pulsecore.beat import SETTLING, TRUSTED, Beat
from pulsecore.calibration import NO_PULSE_S, SENSOR, Calibration, HeldLevels
from pulsecore.running_beat import AVERAGED_BEATS

HELD_LEVELS_CAVEAT = (
    "The tonometer gives only the shape, so they do not follow a change in blood pressure."
)

# A recording too short to earn the detector's trust passes if this share of its beats is good.
_CLEAN_SHARE = 0.75
_INDEX_FIELDS = ("from_index", "stale_from_index", "taken_index")
_RISES = [name for name in Beat._fields if name.endswith("_rise")]

Kind = TypeVar("Kind", bound=Calibration)


def usable_beats(beats: Sequence[Beat], calibration: Calibration | None) -> list[Beat]:
    """The good beats whose pressures may be averaged; with no calibration, all the good ones."""
    good = [beat for beat in beats if not beat.flags]
    if not isinstance(calibration, HeldLevels):
        return [beat for beat in good if not calibration or calibration.holds_for(beat)]
    judged = sum(not beat.flags & SETTLING for beat in beats[1:])
    if len(good) < max(MIN_GOOD_BEATS, _CLEAN_SHARE * judged):
        # With hindsight, the beats that earned the trust deserve it too.
        trusted = np.array([beat.findings & TRUSTED for beat in good] + [0] * AVERAGED_BEATS)
        soon = np.convolve(trusted, np.ones(AVERAGED_BEATS), "valid")
        good = [beat for beat, earned in zip(good, soon, strict=False) if earned]
    return [beat for beat in good if calibration.in_force_at(beat.onset_index)]


def mean_beat(beats: Sequence[Beat], calibration: Calibration | None) -> Beat:
    """The mean of each field. Under held levels it meets the cuff, whatever the gain did."""
    table = np.array(beats, np.float64)
    mean = Beat(*table.mean(axis=0).tolist())
    if not isinstance(calibration, HeldLevels):
        return mean
    weights = [calibration.gain(beat) for beat in beats]
    rises = dict(zip(Beat._fields, np.average(table, 0, weights).tolist(), strict=True))
    rises |= {"usual_systolic_rise": rises["systolic_rise"], "usual_mean_rise": rises["mean_rise"]}
    return mean._replace(**{name: rises[name] for name in _RISES})


def amended(calibration: Kind, **fields: Any) -> Kind:
    """A copy with other values for some fields of `to_dict`."""
    return cast(Kind, Calibration.from_dict(calibration.to_dict() | fields))


def reindexed(calibration: Kind, move: Callable[[int], int], **fields: Any) -> Kind:
    """A copy for another count of the same samples."""
    old = calibration.to_dict()
    indices = {name: move(old[name]) for name in _INDEX_FIELDS if old.get(name) is not None}
    return amended(calibration, **indices | fields)


def is_same_reading(old: Calibration | None, new: Calibration) -> bool:
    if not (isinstance(old, HeldLevels) and isinstance(new, HeldLevels)):
        return old is new
    return (old.cuff, old.taken_index) == (new.cuff, new.taken_index)


def watched(held: HeldLevels, beats: Sequence[Beat]) -> HeldLevels:
    """A copy that is stale from where a board that saw these beats would have ended it."""
    watcher, copy = amended(held), amended(held)
    for beat in beats:
        index = beat.onset_index
        if index < held.taken_index or not Calibration.in_force_at(held, index):
            continue
        if watcher.watch_beat(index, not beat.flags):
            copy.stale_from_index = index
            break
        if held.holds_for(beat) and not copy.mmhg_per_count > 0:
            copy.follow(beat)
    return copy


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def seconds_since(moment: str | None) -> float | None:
    """None unless `moment` is a past time, as `now` writes it."""
    try:
        seconds = (
            datetime.now().astimezone() - datetime.fromisoformat(moment or "")
        ).total_seconds()
    except (TypeError, ValueError):
        return None
    return seconds if seconds >= 0 else None


def levels_note(calibration: Calibration | None, index: int) -> str | None:
    """What a reader must know of pressures given at this sample. A source in mmHg needs nothing."""
    if isinstance(calibration, HeldLevels):
        return (
            f"The levels are the cuff's ({calibration.cuff}, {calibration.age_s(index) // 60} min "
            f"old). {HELD_LEVELS_CAVEAT}"
        )
    if calibration and calibration.levels == SENSOR:
        cuff = f"a cuff ({calibration.cuff})" if calibration.cuff else "a cuff"
        return (
            f"The levels are the sensor's own, matched once to {cuff}. "
            "A change of hold-down reads as a change of pressure."
        )
    return None


def why_ended(calibration: Calibration, index: int) -> str:
    """Why a calibration gives no pressure at this sample, and what to do."""
    if not isinstance(calibration, HeldLevels):
        return (
            "The calibration is stale: the sensor was lifted or its baseline moved. "
            "Calibrate again; on a wrist, use --levels cuff."
        )
    if calibration.suspended:
        cause = "the board has restarted since"
    elif calibration.age_s(index) >= calibration.lifetime_s:
        cause = f"it is over {calibration.lifetime_s / 60:g} min old (see --cuff-minutes)"
    else:
        cause = f"there was no pulse for {NO_PULSE_S} s, and the next wrist may be someone else's"
    return f"The cuff reading {calibration.cuff} is stale: {cause}. Take a new one."
