// From counts to the level that the sweep draws.
//
// A tonometer's baseline is the force that holds it down, so the line through the beats' feet is
// taken out. The beat under the pen has no second foot yet, and rests on the last one.

const LEAST_RANGE_COUNTS = 200;
const LONGEST_BEAT_S = 3;
// Around held levels, in pulse heights. The axis stands still, and a movement runs off it.
const ROOM_BELOW = 0.35;
const ROOM_ABOVE = 0.3;
const HEIGHT_IN_MEAN_RISES = 3;

/** `level(count, timeS)`, its `unit`, and either the axis's `limits` or its `leastRange`. */
export function levelling({ beats, scale, drifts }, [fromS]) {
  const inCounts = { unit: null, leastRange: LEAST_RANGE_COUNTS };
  if (!drifts) {
    if (!scale) return { ...inCounts, level: (count) => count };
    const { offset_mmhg: offset, mmhg_per_count: gain } = scale;
    return { unit: "mmHg", leastRange: gain * LEAST_RANGE_COUNTS, level: (count) => offset + gain * count };
  }
  const shown = beats.filter((beat) => beat.time_s > fromS - LONGEST_BEAT_S);
  const foot = through(shown.flatMap((beat) => beat.feet));
  const held = scale?.by_systolic ? "systolic" : "mean";
  const rises = shown.filter((beat) => beat.good).map((beat) => [beat.time_s, beat.usual_rise[held]]);
  if (!scale || !rises.length) return { ...inCounts, level: (count, timeS) => count - foot(timeS) };

  const { upper_mmhg: upper, diastolic_mmhg: diastolic } = scale;
  const usualRise = through(rises);
  const height = (upper - diastolic) * (scale.by_systolic ? 1 : HEIGHT_IN_MEAN_RISES);
  return {
    unit: "mmHg, held to the cuff",
    limits: [diastolic - ROOM_BELOW * height, diastolic + (1 + ROOM_ABOVE) * height],
    level: (count, timeS) => diastolic + ((upper - diastolic) * (count - foot(timeS))) / usualRise(timeS),
  };
}

/** The broken line through points of [time, value], level beyond its ends. */
function through(points) {
  return (timeS) => {
    const next = points.findIndex(([atS]) => atS > timeS);
    if (next <= 0) return points.at(next)?.[1] ?? 0;
    const [[fromS, from], [toS, to]] = [points[next - 1], points[next]];
    return from + ((to - from) * (timeS - fromS)) / (toS - fromS);
  };
}
