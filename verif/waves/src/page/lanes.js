// Draws the overview and the lanes. The work follows the number of pixels, not of events.

const [GUTTER, AXIS, LANE, BAR, TICK] = [132, 20, 46, 14, 14];
const STATE_CLASSES = {
  "request-path": "waiting", "open-confirm-wait": "asking", "forward-open": "asking", "open-response-wait": "asking",
  "connected": "connected", "smp": "smp", "open-reject": "breaking", "break-wait": "breaking",
  "identifying": "identifying", "down": "down",
};
const MARK_CLASSES = { open: "asking", frame: "smp", bad: "breaking", primitive: "faint" };
const lanesCanvas = document.getElementById("lanes");
const overviewCanvas = document.getElementById("overview");

/** A cleared context of this height, in CSS pixels, that fills and writes in the page's colours. */
function pen(/** @type {HTMLCanvasElement} */ canvas, /** @type {number} */ height) {
  canvas.style.height = `${height}px`;
  const width = canvas.clientWidth;
  // Browsers refuse a canvas that is much taller than this.
  const scale = Math.min(devicePixelRatio, 16000 / height);
  [canvas.width, canvas.height] = [width * scale, height * scale];
  const context = canvas.getContext("2d");
  context.scale(scale, scale);
  context.font = "11px system-ui, sans-serif";
  context.textBaseline = "middle";
  const [style, colours] = [getComputedStyle(canvas), {}];
  const use = (name) => { context.fillStyle = colours[name] ??= style.getPropertyValue(`--${name}`); };
  return {
    context, width, height,
    box(colour, x, y, w, h) { use(colour); context.fillRect(x, y, w, h); },
    /** Writes as much of the text as fits in `room`, if that is enough to be worth reading. */
    text(colour, text, x, y, room = Infinity) {
      if (room < 24) return;
      const needed = context.measureText(text).width;
      use(colour);
      context.fillText(needed <= room ? text : `${text.slice(0, Math.max(1, text.length * room / needed - 2))}…`, x, y);
    },
  };
}

/** Maps the times from `from` to `to` onto the canvas, right of the gutter. */
function scaleOf(/** @type {HTMLCanvasElement} */ canvas, /** @type {number} */ from, /** @type {number} */ to) {
  const perPixel = (to - from) / Math.max(1, canvas.clientWidth - GUTTER);
  return { perPixel, x: (time) => GUTTER + (time - from) / perPixel, time: (x) => from + (x - GUTTER) * perPixel };
}

/** Stacks the shares connected and waiting of each slice between two times. */
function drawLoad(draw, scale, lane, /** @type {number[]} */ [from, to], /** @type {number} */ top, /** @type {number} */ height) {
  const { origin, slice } = view.core;
  for (let i = Math.max(0, Math.floor((from - origin) / slice)); origin + i * slice < to && 2 * i < lane.load.length; i++) {
    const left = Math.round(scale.x(Math.max(from, origin + i * slice)));
    const width = Math.round(scale.x(Math.min(to, origin + (i + 1) * slice))) - left;
    const [connected, waiting] = [lane.load[2 * i] * height / 100, lane.load[2 * i + 1] * height / 100];
    draw.box("connected", left, top + height - connected, width, connected);
    draw.box("waiting", left, top + height - connected - waiting, width, waiting);
  }
}

function drawOverview() {
  const { shown, length, findings } = view.core;
  const row = Math.max(1, Math.min(12, 72 / Math.max(1, shown.length)));
  const draw = pen(overviewCanvas, Math.max(24, row * shown.length));
  const scale = scaleOf(overviewCanvas, 0, length || 1);
  draw.text("faint", "whole run", 0, draw.height / 2);
  draw.box("panel", GUTTER, 0, draw.width, draw.height);
  shown.forEach((lane, at) => drawLoad(draw, scale, lane, [0, length], at * row, row));
  for (const one of findings) draw.box(one.waiver ? "faint" : "fault", scale.x(one.time) - 1, 0, 2, draw.height);
  const [left, width] = [scale.x(view.from), Math.max(3, (view.to - view.from) / scale.perPixel)];
  draw.box("shade", left, 0, width, draw.height);
  for (const x of [left, left + width - 1]) draw.box("ink", x, 0, 1, draw.height);
}

function drawAxis(draw, scale) {
  const least = 130 * scale.perPixel * STEP;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].find((digit) => digit * power >= least) * power / STEP;
  const first = Math.ceil((view.core.first + view.from) / step);
  for (let i = 0; i < 100; i++) {
    const time = (first + i) * step - view.core.first;
    if (time > view.to) break;
    draw.box("line", Math.round(scale.x(time)), 0, 1, draw.height);
    draw.text("faint", timeText(time), scale.x(time) + 4, AXIS / 2);
  }
}

function drawSpans(draw, scale, lane, /** @type {number} */ top) {
  const { spans } = lane;
  for (let i = firstFrom(spans, "end", view.from); i < spans.length && spans[i].time < view.to;) {
    const span = spans[i];
    const left = Math.max(GUTTER, scale.x(span.time));
    const width = Math.max(1, Math.min(draw.width, scale.x(span.end)) - left);
    draw.box(STATE_CLASSES[span.state] ?? "unknown", left, top, width - (width > 4 ? 1 : 0), BAR);
    draw.text("on-bar", spanTitle(span), left + 3, top + BAR / 2, width - 6);
    i = Math.max(i + 1, firstFrom(spans, "end", scale.time(left + 1)));
  }
}

/** `tops` has the place of the ticks for each way. A label may reach to the next tick of its way. */
function drawMarks(draw, scale, lane, /** @type {number[]} */ tops) {
  const { marks } = lane;
  const [first, last] = [firstFrom(marks, "time", view.from), firstFrom(marks, "time", view.to + 1)];
  // Past a few to a pixel they would only be a solid band.
  if (last - first > 4 * draw.width) return;
  const next = [draw.width, draw.width];
  for (let i = last - 1; i >= first; i--) {
    const { time, way, event } = marks[i];
    const [x, side] = [scale.x(time), way & 1];
    draw.box(MARK_CLASSES[kindOf(event)], x - 1, tops[side] + 2, next[side] - x < 4 ? 1 : 2, TICK - 3);
    draw.text("ink", titleOf(event), x + 3, tops[side] + TICK / 2, next[side] - x - 6);
    next[side] = x;
  }
}

const laneTop = (/** @type {number} */ phy) => AXIS + LANE * view.core.shown.findIndex((lane) => lane.phy === phy);

function drawSelection(draw, scale) {
  const { time, end, phy, way, rule } = view.selected;
  const [left, right] = [Math.max(0, scale.x(time)), Math.min(draw.width + 9, scale.x(end ?? time))];
  const [top, height] = rule ? [0, LANE - 2] : end === undefined ? [way & 1 ? TICK + BAR : 0, TICK] : [TICK, BAR];
  draw.context.strokeStyle = getComputedStyle(lanesCanvas).getPropertyValue("--ink");
  if (right >= left) draw.context.strokeRect(left - 3, laneTop(phy) + top + 0.5, right - left + 6, height + 1);
}

function drawLanes() {
  const { shown, slice, findings } = view.core;
  const draw = pen(lanesCanvas, AXIS + LANE * shown.length);
  const scale = scaleOf(lanesCanvas, view.from, view.to);
  const gaps = gapsInView();
  const isCrowded = (lane) => slice < 4 * scale.perPixel &&
    firstFrom(lane.spans, "end", view.to) - firstFrom(lane.spans, "end", view.from) > draw.width / 2;
  shown.forEach((_, at) => at % 2 || draw.box("panel", 0, AXIS + at * LANE, draw.width, LANE));
  drawAxis(draw, scale);
  for (const [from, to] of gaps) draw.box("shade", scale.x(from), AXIS, (to - from) / scale.perPixel, draw.height);
  shown.forEach((lane, at) => {
    const top = AXIS + at * LANE + 1;
    draw.text("ink", `phy ${lane.phy}`, 4, top + 14);
    draw.text("faint", lane.attached ?? "", 4, top + 29);
    if (isCrowded(lane)) return drawLoad(draw, scale, lane, [view.from, view.to], top + 3, LANE - 8);
    draw.box("line", GUTTER, top + TICK + BAR / 2, draw.width, 1);
    for (const gap of gaps) drawLoad(draw, scale, lane, gap, top + 3, LANE - 8);
    drawSpans(draw, scale, lane, top + TICK);
    drawMarks(draw, scale, lane, [top, top + TICK + BAR]);
  });
  for (const one of findings.filter(({ time }) => time >= view.from && time <= view.to)) {
    const [x, colour] = [scale.x(one.time), one.waiver ? "faint" : "fault"];
    draw.box(colour, x - 1.5, laneTop(one.phy), 3, LANE);
    draw.box(colour, x - 4, AXIS - 6, 8, 6);
  }
  draw.context.beginPath();
  draw.context.rect(GUTTER - 3, 0, draw.width, draw.height);
  draw.context.clip();
  if (view.selected) drawSelection(draw, scale);
}

/** The violation, mark or span at a point of the lanes, if there is one. */
function itemAt(/** @type {number} */ x, /** @type {number} */ y) {
  const lane = view.core.shown[Math.floor((y - AXIS) / LANE)];
  if (!lane || x < GUTTER - 3) return null;
  const scale = scaleOf(lanesCanvas, view.from, view.to);
  const [time, reach, depth] = [scale.time(x), 4 * scale.perPixel, (y - AXIS) % LANE];
  const finding = view.core.findings.find((one) => one.phy === lane.phy && Math.abs(one.time - time) <= reach);
  if (finding) return finding;
  if (depth > TICK && depth <= TICK + BAR) {
    const span = lane.spans[firstFrom(lane.spans, "end", time)];
    return span && span.time <= time + reach ? span : null;
  }
  // The nearest tick, or else the one whose label is there.
  const near = lane.marks.slice(firstFrom(lane.marks, "time", time - 60 * reach), firstFrom(lane.marks, "time", time + reach));
  const own = near.filter(({ way }) => (way & 1) === +(depth > TICK));
  const ticks = own.filter((mark) => mark.time >= time - reach).sort((a, b) => Math.abs(a.time - time) - Math.abs(b.time - time));
  return ticks[0] ?? own.at(-1) ?? null;
}
