// The large numbers. One that cannot be believed is taken away, never left standing.

import { byId, DASH, rounded, setText, whole, withUnit } from "./dom.js";

const SITES = ["central", "peripheral"];
const lastBelieved = {};

export function showReadings(reading, condition) {
  const current = condition.pulse ? reading : null;
  for (const site of SITES) {
    showPressure(site, condition.kind === "live" ? reading[site] : null, condition);
  }
  const live = condition.kind === "live" ? reading : null;
  setText("levels-note", live?.levels_note ?? "");
  setText("peripheral-origin", live?.levels === "cuff" ? "held to the cuff" : "at the sensor");
  setText("rhythm", current?.rhythm === "irregular" ? "irregular" : "");
  const quality = current?.beats ? current.quality.index : null;
  showFigure("rate", rounded(current?.heart_rate_bpm));
  showFigure("quality", rounded(quality));
  byId("quality-meter").value = quality ?? 0;
  setText("good-beats", current?.beats ? `${current.good_beats} of ${current.beats} good` : "");

  const average = current?.average;
  setText("amplification", withUnit(average?.amplification, "×", 2));
  setText("augmentation", withUnit(average?.augmentation_index_percent, "%"));
  setText("ejection", withUnit(average?.ejection_s && average.ejection_s * 1000, "ms"));
}

function showPressure(site, levels, condition) {
  setText(`${site}-unit`, levels ? "mmHg" : "");
  if (!levels) {
    showFigure(site, `${DASH}${DASH}/${DASH}${DASH}`);
    setText(`${site}-detail`, whyAbsent(site, condition));
    return;
  }
  const [systolic, diastolic] = [levels.systolic_mmhg, levels.diastolic_mmhg].map(whole);
  const text = `${systolic}/${diastolic}`;
  lastBelieved[site] = { text, at: new Date().toTimeString().slice(0, 5) };
  showFigure(site, text);
  setText(`${site}-detail`, `mean ${rounded(levels.mean_mmhg)}, pulse ${systolic - diastolic}`);
}

function whyAbsent(site, condition) {
  if (condition.kind === "uncalibrated") return "not calibrated";
  if (condition.kind !== "stale") return "";
  const last = lastBelieved[site];
  return last ? `stale; was ${last.text} at ${last.at}` : "stale";
}

function showFigure(id, text) {
  setText(id, text);
  byId(id).parentElement.classList.toggle("absent", text.startsWith(DASH));
}
