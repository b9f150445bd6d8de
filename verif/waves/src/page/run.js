// The run, unpacked from the JSON that data.rs writes. Times are steps since a core's first edge.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const WAYS = ["received", "sent", ""];
const NANOSECONDS = { ps: 1e-3, ns: 1, us: 1e3, "µs": 1e3, ms: 1e6, s: 1e9 };
/** One step, in the unit that times are shown in. */
const STEP = (data.step_ns ?? 1) / NANOSECONDS[data.unit];

/** @typedef {{time: number, phy: number, way: number, event: number}} Mark */
/** @typedef {{time: number, end: number, phy: number, state: string, partner: number, event: number}} Span */

for (const core of data.cores) {
  core.lanes.forEach((lane, phy) => {
    const { spans, marks } = lane;
    Object.assign(lane, { phy, spans: [], marks: [] });
    for (let i = 0, end = 0; i < spans.length; i += 5) {
      const time = end + spans[i];
      end = time + spans[i + 1];
      lane.spans.push({ time, end, phy, state: data.texts[spans[i + 2]], partner: spans[i + 3], event: spans[i + 4] });
    }
    for (let i = 0, time = 0; i < marks.length; i += 3) {
      time += marks[i];
      lane.marks.push({ time, phy, way: marks[i + 1], event: marks[i + 2] });
    }
  });
  // A phy that never had a link gets no lane, unless something was found on it.
  const found = [...data.violations, ...data.waived].filter((one) => one.core === core.name);
  core.findings = found.map((one) => Object.assign(one, { owner: core, time: one.time - core.first }));
  core.shown = core.lanes.filter((lane) => lane.marks.length || lane.attached || lane.spans.some((span) => span.state !== "down") ||
    found.some((one) => one.phy === lane.phy));
}

const kindOf = (/** @type {number} */ event) => data.texts[data.events[event][0]];
const titleOf = (/** @type {number} */ event) => data.texts[data.events[event][1]];
const fieldsOf = (/** @type {number} */ event) => data.events[event].slice(2).map((text) => data.texts[text]);

/** The index of the first item whose `key` is at least `time`. */
function firstFrom(/** @type {object[]} */ items, /** @type {string} */ key, /** @type {number} */ time) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle][key] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** What is being looked at. */
const view = { core: data.cores[0], from: 0, to: 1, selected: null };

/** A time as the waveform's viewer shows it. */
function timeText(/** @type {number} */ time) {
  const steps = view.core.first + time;
  return data.step_ns === null ? `#${Math.round(steps)}` : `${+(steps * STEP).toFixed(3)} ${data.unit}`;
}

/** The stretches of the view whose events the page does not hold. */
function gapsInView() {
  const edges = [0, ...view.core.windows.flat(), view.core.length];
  const gaps = [];
  for (let i = 0; i < edges.length; i += 2) gaps.push([Math.max(edges[i], view.from), Math.min(edges[i + 1], view.to)]);
  return gaps.filter(([from, to]) => from < to);
}

function spanTitle(/** @type {Span} */ span) {
  return span.state + (span.partner < 0 ? "" : `, with phy ${span.partner}`);
}
