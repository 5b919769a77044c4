"""The usual mistakes in a port of the filter: which explain an output, and which cannot show."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from centralpulse.arrays import Counts, Floats, Indices
from centralpulse.fixedpoint.filter import Filter
from centralpulse.fixedpoint.porting.arithmetic import (
    Arithmetic,
    Step,
    exact_sums,
    measure_taps,
    saturated,
    sums_of,
    wrapped,
)
from centralpulse.fixedpoint.reference import reference_output
from pulsecore.limits import MAX_TAPS, Q15_ONE, Q15_SHIFT, SAMPLE_LIMIT

# This much noise gives every tap to a small part of its last bit.
LEAST_NOISE_SAMPLES = 4096

_MOST_AT_ONCE = 3
_MOST_EVIDENCE_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Cause:
    """A mistake's name, and a clause on it: how to mend it, or why it cannot show."""

    name: str
    detail: str

    def __str__(self) -> str:
        return f"{self.name} ({self.detail})"


class Answer(NamedTuple):
    """What a port gave for one signal."""

    counts: Counts
    output: Counts


_Suspect = tuple[Cause, dict[str, Any]]
"""A mistake, and the fields of `Arithmetic` that it changes."""

_FLOOR = f"shift the whole sum right by {Q15_SHIFT}, with nothing added first"
_WIDEN = "widen to int32_t before multiplying, and sum in that"
_ROUNDING = Cause("rounding in place of flooring", _FLOOR)
_REVERSED = Cause(
    "reversed taps", "a filter file lists the newest sample's tap first, and CMSIS-DSP the oldest's"
)
_FLOAT = Cause("a float accumulator", "sum in int32_t, as float32 keeps only 24 bits")
_NARROW = Cause("a narrow accumulator", _WIDEN)
_NO_SATURATION = Cause("no saturation", "clamp the shifted sum to the range of int16_t")
_LOST_STATE = Cause("state lost between blocks", "keep the past samples from one call to the next")


def hidden_mistakes(fir: Filter, signals: Sequence[Counts]) -> tuple[Cause, ...]:
    """The usual mistakes that a port could make and still give the reference for every signal."""
    right = Arithmetic(fir.taps_q15.astype(np.float64))
    largest = int(np.abs(right.taps).sum() * SAMPLE_LIMIT / Q15_ONE)
    trials: list[tuple[Cause, dict[str, Any], str]] = [
        (_ROUNDING, {"to_whole": _half_up}, "no sum has half a count left over"),
        (_REVERSED, {"taps": right.taps[::-1]}, "its taps are symmetric"),
        (_FLOAT, {"accumulate": sums_of(np.asarray, np.float32)}, "float32 gets its sums right"),
        (_NARROW, _narrow(wrapped, 24), "its sums fit 24 bits"),
        (_NO_SATURATION, {"to_int16": wrapped}, f"its output never passes {largest} counts"),
        (_LOST_STATE, {"block_samples": 1}, "it uses no past samples"),
    ]
    evidence = [counts[:_MOST_EVIDENCE_SAMPLES] for counts in signals]
    return tuple(
        replace(cause, detail=reason)
        for cause, changes, reason in trials
        if all(
            np.array_equal(replace(right, **changes).output(c), right.output(c)) for c in evidence
        )
    )


def likely_mistakes(fir: Filter, patterns: Sequence[Answer], noise: Answer) -> tuple[Cause, ...]:
    """The fewest mistakes that reproduce every answer, or else what the errors' timing suggests."""
    answers = [
        Answer(answer.counts[:_MOST_EVIDENCE_SAMPLES], answer.output[:_MOST_EVIDENCE_SAMPLES])
        for answer in (*patterns, noise)
    ]
    suspects = [*_steps(answers), *_histories(fir, answers[-1]), *_taps(fir, answers[-1])]
    right = Arithmetic(fir.taps_q15.astype(np.float64))
    for count in range(_MOST_AT_ONCE + 1):
        for group in combinations(suspects, count):
            changes = {field: value for _, each in group for field, value in each.items()}
            if len(changes) < sum(len(each) for _, each in group):
                continue
            model = replace(right, **changes)
            if all(model.could_give(answer.counts, answer.output) for answer in answers):
                return tuple(cause for cause, _ in group)
    return tuple(_from_symptoms(fir, answers))


def _half_up(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _half_away(values: Floats) -> Floats:
    return np.trunc(values + np.copysign(0.5, values))


def _narrow(limit: Callable[[Floats, int], Floats], bits: int) -> dict[str, Any]:
    return {"accumulate": lambda samples, taps: limit(exact_sums(samples, taps), bits)}


def _each_product(to_whole: Step) -> dict[str, Any]:
    return {"accumulate": sums_of(lambda product: to_whole(product / Q15_ONE) * Q15_ONE)}


def _steps(answers: Sequence[Answer]) -> Iterator[_Suspect]:
    """Mistakes in summing, shifting and storing. Of two that both fit, the earlier is named."""
    to_whole: Step
    for to_whole in (_half_up, _half_away, np.rint):
        yield _ROUNDING, {"to_whole": to_whole}
    truncating = Cause(
        "rounding towards zero in place of flooring", f"do not divide or cast: {_FLOOR}"
    )
    yield truncating, {"to_whole": np.trunc}
    yield _NO_SATURATION, {"to_int16": wrapped}
    for limit in (Q15_ONE - 1, SAMPLE_LIMIT):
        at_limit = Cause(f"saturation at ±{limit}", _NO_SATURATION.detail)
        yield at_limit, {"to_int16": lambda values, limit=limit: np.clip(values, -limit, limit)}

    # The largest output shows how many bits were left after the shift.
    largest = max(int(np.maximum(answer.output, ~answer.output).max()) for answer in answers)
    bits = Q15_SHIFT + 1 + largest.bit_length()
    for overflow in (wrapped, saturated):
        yield replace(_NARROW, detail=f"it holds {bits} bits: {_WIDEN}"), _narrow(overflow, bits)
    short_products = replace(_NARROW, detail=f"its products have 16 bits: {_WIDEN}")
    yield short_products, {"accumulate": sums_of(wrapped)}
    shifted_early = replace(_NARROW, detail="it shifts each product: sum in int32_t, then shift")
    for to_whole in (np.floor, np.trunc, _half_up):
        yield shifted_early, _each_product(to_whole)
    yield _FLOAT, {"in_floats": True}


def _histories(fir: Filter, noise: Answer) -> Iterator[_Suspect]:
    first_large_error = _large_errors(fir, noise)[:1].tolist()
    for size in sorted({*first_large_error, *(1 << power for power in range(9))} - {0}):
        detail = f"every {size} samples: {_LOST_STATE.detail}" if size > 1 else _LOST_STATE.detail
        yield replace(_LOST_STATE, detail=detail), {"block_samples": size}


def _taps(fir: Filter, noise: Answer) -> Iterator[_Suspect]:
    yield _REVERSED, {"taps": fir.taps_q15[::-1].astype(np.float64)}
    for shift in (Q15_SHIFT - 1, Q15_SHIFT + 1):
        wrong_shift = Cause("a wrong shift", f"it shifts by {shift}, not {Q15_SHIFT}")
        yield wrong_shift, {"taps": fir.taps_q15 * 2.0 ** (Q15_SHIFT - shift)}
    span = slice(LEAST_NOISE_SAMPLES)
    measured = measure_taps(noise.counts[span], noise.output[span], MAX_TAPS + 8)
    right = np.pad(fir.taps_q15, (0, len(measured) - len(fir.taps_q15))).astype(np.float64)
    if measured.any() and not np.array_equal(measured, right):
        yield _other_taps(measured, right), {"taps": np.trim_zeros(measured, "b")}
    unquantised = Cause("the unquantised taps", "use the filter file's taps_q15, not its taps")
    yield unquantised, {"taps": fir.taps * Q15_ONE, "in_floats": True}


def _other_taps(measured: Floats, right: Floats) -> Cause:
    """Say how the taps that a port runs differ from the filter's."""
    theirs, ours = np.trim_zeros(measured), np.trim_zeros(right)
    if np.array_equal(theirs, ours):
        lag = int(np.flatnonzero(measured)[0] - np.flatnonzero(right)[0])
        return Cause("a shifted output", f"its delay is off by {lag:+d}: check the history's index")
    if np.array_equal(theirs, ours[::-1]):
        return _REVERSED
    if np.array_equal(theirs, [Q15_ONE]):
        return Cause("no filtering", "its output is its input")
    wrong = np.flatnonzero(measured != right)
    first = f"taps_q15[{wrong[0]}] is {measured[wrong[0]]:.0f}, not {right[wrong[0]]:.0f}"
    return Cause("other taps", first + (f", and {len(wrong) - 1} more differ" * (len(wrong) > 1)))


def _from_symptoms(fir: Filter, answers: Sequence[Answer]) -> Iterator[Cause]:
    """Mistakes that have no one model, but leave a mark."""
    noise, taps = answers[-1], len(fir.taps_q15)
    for counts in (noise.counts, noise.counts.byteswap()):
        right = reference_output(fir, counts)
        unclamped = Arithmetic(fir.taps_q15.astype(np.float64)).output(counts)
        if any(np.array_equal(noise.output.byteswap(), each) for each in (right, unclamped)):
            yield Cause("swapped bytes", "samples are little-endian, in and out")
            return
    errors = [_large_errors(fir, answer) for answer in answers]
    if any(map(len, errors)) and all(np.all(indices < taps) for indices in errors):
        yield Cause("a history that does not start from zeros", "clear it whenever a run begins")
    elif len(wrong := errors[-1]):
        bursts = np.split(wrong, np.flatnonzero(np.diff(wrong) > taps) + 1)
        if len(wrong) > len(bursts) and all(burst[-1] - burst[0] < taps for burst in bursts):
            yield replace(_LOST_STATE, detail=f"first at sample {wrong[0]}: {_LOST_STATE.detail}")


def _large_errors(fir: Filter, answer: Answer) -> Indices:
    """Where an answer is further from the reference than any rounding would put it."""
    errors = answer.output.astype(np.int64) - reference_output(fir, answer.counts)
    return np.flatnonzero(np.abs(errors) > 1)
