// The condition line, warnings, and the facts about board, filter and calibration.

import { byId, element, setList, setText } from "./dom.js";

export function showCondition(condition) {
  document.body.dataset.condition = condition.kind;
  document.body.dataset.signal = condition.signal ? "present" : "lost";
  document.title = `${condition.headline} · centralpulse monitor`;
  setText("headline", condition.headline);
  setText("detail", condition.detail);
}

export function showStatus({ link, filter, calibration, recording }, serverLost) {
  setText("signal", link.signal);
  setText("link", serverLost ? "unknown" : link.state);
  setText("port", link.port);
  setText("runs", `MicroPython ${link.micropython}, ${link.kernel} kernel`);
  setText("lost", losses(link));
  setText("filter", filter ? describeFilter(filter) : "The board holds none.");
  setText("calibration", describeCalibration(calibration));
  const problems = link.problems.map((problem) => `The board reports that ${problem}.`);
  const warnings = [recording.problem, ...problems].filter(Boolean);
  setList("warnings", warnings, (warning) => element("li", {}, warning));
  byId("reconnect").hidden = serverLost || link.state !== "stopped";
}

function losses({ lost_samples: samples, interruptions }) {
  const lost = `${samples.toLocaleString("en")} samples`;
  return interruptions ? `${lost}; interruptions: ${interruptions}` : lost;
}

function describeFilter({ name, taps, rate_hz: rateHz, delay_samples: delay }) {
  return `${name}: ${taps} taps at ${rateHz} Hz, delay ${Math.round((1000 * delay) / rateHz)} ms`;
}

function describeCalibration(calibration) {
  if (!calibration) return "Not calibrated. Enter a reading such as 126/65.";
  if (calibration.stale) return "The calibration no longer holds. Take a new reading.";
  const { levels, cuff, lifetime_s: lifetimeS } = calibration;
  if (levels === "cuff") return `The levels are held to ${cuff}, for up to ${+(lifetimeS / 60).toFixed(1)} min.`;
  if (levels === "sensor") return `The sensor is matched once to ${cuff ?? "a cuff"}.`;
  return "The source is in mmHg already.";
}
