// The list of events, the decoded selection, and everything that moves the view.

const [MOST_ROWS, FEWEST_CLOCKS, USUAL_CLOCKS] = [200, 20, 400];
const byId = (/** @type {string} */ id) => document.getElementById(id);

/** An element with these children. A string is always text, never markup. */
function element(/** @type {string} */ tag, /** @type {string} */ className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** Makes a row act on a click, and on Enter. */
function onChoice(/** @type {HTMLElement} */ row, /** @type {() => void} */ action) {
  row.tabIndex = 0;
  row.onclick = action;
  row.onkeydown = (key) => { if (key.key === "Enter") action(); };
}

/** Every word must be in the event's title or fields; "phy 3" chooses a lane. */
function filterOf(/** @type {string} */ text) {
  const phys = [...text.matchAll(/phy\s*(\d+)/gi)].map((match) => +match[1]);
  const words = text.replace(/phy\s*\d+/gi, "").toLowerCase().split(/\s+/).filter(Boolean);
  const known = [];
  const fits = ({ event, way }) => {
    const all = [WAYS[way], titleOf(event), ...fieldsOf(event)].join(" ").toLowerCase();
    return words.every((word) => all.includes(word));
  };
  return {
    hasLane: (lane) => !phys.length || phys.includes(lane.phy),
    hasMark: (mark) => !words.length || (known[3 * mark.event + mark.way] ??= fits(mark)),
  };
}

function listEvents() {
  const filter = filterOf(byId("filter").value);
  const marks = [];
  for (const lane of view.core.shown.filter(filter.hasLane)) {
    const enough = marks.length + MOST_ROWS + 1;
    for (let i = firstFrom(lane.marks, "time", view.from); lane.marks[i]?.time <= view.to && marks.length < enough; i++) {
      if (filter.hasMark(lane.marks[i])) marks.push(lane.marks[i]);
    }
  }
  const rows = marks.sort((a, b) => a.time - b.time).slice(0, MOST_ROWS).map((mark) => {
    const row = element("tr", mark === view.selected ? "chosen" : "", element("td", "number", timeText(mark.time)),
      element("td", "number", `${mark.phy}`), element("td", "", WAYS[mark.way]), element("td", "", titleOf(mark.event)));
    onChoice(row, () => {
      byId("events").querySelector(".chosen")?.classList.remove("chosen");
      row.classList.add("chosen");
      select(mark);
    });
    return row;
  });
  const remark = (text) => element("tr", "", Object.assign(element("td", "faint", text), { colSpan: 4 }));
  if (marks.length > MOST_ROWS) rows.push(remark(`These are the first ${MOST_ROWS}: zoom in, or filter.`));
  const [gap] = gapsInView();
  if (gap) {
    const from = Math.floor(view.core.first + gap[0]);
    rows.unshift(remark(`Shaded times show only the load. For their events, run again with --detail-from ${from}.`));
  }
  byId("events").replaceChildren(...(rows.length ? rows : [remark("None.")]));
}

/** Decodes a violation, a span or a mark. */
function select(item) {
  view.selected = item;
  let title;
  const fields = [`phy: ${item.phy}`, `time: ${timeText(item.time)}`];
  if (item.rule) {
    title = `Violation of ${item.rule}`;
    fields.push(`message: ${item.message}`, ...(item.waiver ? [`waived: ${item.waiver}`] : []));
  } else if (item.state) {
    title = spanTitle(item);
    fields.push(`length: ${Math.round((item.end - item.time) / view.core.period)} clocks`);
  } else {
    title = `${titleOf(item.event)} ${WAYS[item.way]}`;
  }
  if (item.event >= 0) fields.push(...fieldsOf(item.event));
  const pair = (field) => {
    const colon = field.indexOf(": ");
    return [element("dt", "", field.slice(0, colon)), element("dd", "", field.slice(colon + 2))];
  };
  byId("selected").replaceChildren(element("h3", item.rule ? "fault" : "", title), element("dl", "", ...fields.flatMap(pair)));
  drawLanes();
}

/** Shows so long a stretch from this time on, as far as the run allows. */
function show(/** @type {number} */ from, /** @type {number} */ length) {
  const whole = Math.max(view.core.length, FEWEST_CLOCKS * view.core.period);
  length = Math.min(whole, Math.max(length, FEWEST_CLOCKS * view.core.period));
  view.from = Math.max(0, Math.min(from, whole - length));
  view.to = view.from + length;
  byId("range").textContent = `${timeText(view.from)} to ${timeText(view.to)}: ${Math.round(length / view.core.period)} clocks`;
  drawOverview();
  drawLanes();
  listEvents();
}

const lengthInView = () => view.to - view.from;
const pan = (/** @type {number} */ steps) => show(view.from + steps, lengthInView());
const centre = (/** @type {number} */ time) => show(time - lengthInView() / 2, lengthInView());

function zoom(/** @type {number} */ factor, about = (view.from + view.to) / 2) {
  factor = Math.max(factor, FEWEST_CLOCKS * view.core.period / lengthInView());
  show(about - (about - view.from) * factor, lengthInView() * factor);
}

/** Starts at the first OPEN of the longest stretch that has its events. */
function showCore(core) {
  Object.assign(view, { core, selected: null });
  const [[from]] = [...core.windows].sort((a, b) => b[1] - b[0] - (a[1] - a[0]));
  const firstOpen = (lane) => lane.marks.find((mark) => mark.time >= from && kindOf(mark.event) === "open")?.time ?? Infinity;
  const first = Math.min(...core.lanes.map(firstOpen));
  show(first < Infinity ? first - FEWEST_CLOCKS * core.period : from, USUAL_CLOCKS * core.period);
}

/** A violation comes after its cause, so most of the view is before it. */
function showFinding(finding) {
  view.core = finding.owner;
  byId("core").selectedIndex = data.cores.indexOf(view.core);
  view.selected = finding;
  show(finding.time - 0.75 * USUAL_CLOCKS * view.core.period, USUAL_CLOCKS * view.core.period);
  select(finding);
}

function stepViolation(/** @type {number} */ step) {
  const [all, at] = [data.violations, data.violations.indexOf(view.selected)];
  showFinding(all.at(at < 0 ? Math.min(step, 0) : (at + step) % all.length));
}

/** Takes a number with ps, ns, us, ms or s; or one in the unit of the axis. */
function goTo(/** @type {HTMLInputElement} */ input) {
  const [, number, unit] = input.value.match(/^\s*#?(\d+\.?\d*)\s*([pnuµm]?s)?\s*$/) ?? [];
  input.setCustomValidity(number ? "" : "Give a time such as 1500, or 1.5 us");
  if (input.reportValidity()) centre(number * NANOSECONDS[unit ?? data.unit] / (data.step_ns ?? 1) - view.core.first);
}

function pointOf(/** @type {MouseEvent} */ pointer) {
  const { left, top } = pointer.currentTarget.getBoundingClientRect();
  return [pointer.clientX - left, pointer.clientY - top];
}

const laneScale = () => scaleOf(lanesCanvas, view.from, view.to);
let drag = null;
lanesCanvas.onpointerdown = (pointer) => { drag = { x: pointer.clientX, from: view.from, hasMoved: false }; };
lanesCanvas.onpointermove = (pointer) => {
  if (drag && pointer.buttons && (drag.hasMoved ||= Math.abs(pointer.clientX - drag.x) > 3)) {
    return show(drag.from - (pointer.clientX - drag.x) * laneScale().perPixel, lengthInView());
  }
  const item = itemAt(...pointOf(pointer));
  lanesCanvas.title = item ? item.message ?? (item.state ? spanTitle(item) : titleOf(item.event)) : "";
  lanesCanvas.style.cursor = item ? "pointer" : "grab";
};
lanesCanvas.onclick = (pointer) => {
  const item = drag?.hasMoved ? null : itemAt(...pointOf(pointer));
  drag = null;
  if (item) select(item);
};
lanesCanvas.addEventListener("wheel", (wheel) => {
  if (wheel.ctrlKey || wheel.metaKey) zoom(2 ** Math.max(-1, Math.min(1, wheel.deltaY / 150)), laneScale().time(pointOf(wheel)[0]));
  else if (Math.abs(wheel.deltaX) > Math.abs(wheel.deltaY)) pan(wheel.deltaX * laneScale().perPixel);
  else return;
  wheel.preventDefault();
}, { passive: false });
overviewCanvas.onpointerdown = overviewCanvas.onpointermove = (pointer) => {
  if (pointer.buttons) centre(scaleOf(overviewCanvas, 0, view.core.length).time(pointOf(pointer)[0]));
};
document.onkeydown = (key) => {
  if (key.target.matches("input, select") || key.ctrlKey || key.metaKey || key.altKey) return;
  const move = { ArrowLeft: -0.25, ArrowRight: 0.25 }[key.key];
  const factor = { "+": 0.5, "=": 0.5, "-": 2 }[key.key];
  if (move) pan(move * lengthInView());
  if (factor) zoom(factor);
};
byId("zoom-in").onclick = () => zoom(0.5);
byId("zoom-out").onclick = () => zoom(2);
byId("whole").onclick = () => show(0, Infinity);
byId("previous").onclick = () => stepViolation(-1);
byId("next").onclick = () => stepViolation(1);
byId("go").onchange = () => goTo(byId("go"));
byId("filter").oninput = listEvents;
byId("core").onchange = () => showCore(data.cores[byId("core").selectedIndex]);
for (const list of ["violations", "waived"]) {
  document.querySelectorAll(`#${list} tbody tr`).forEach((row, at) => onChoice(row, () => {
    showFinding(data[list][at]);
    overviewCanvas.scrollIntoView({ block: "nearest" });
  }));
}
onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () => pan(0);

if (data.violations.length) showFinding(data.violations[0]);
else showCore(data.cores[0]);
// The lanes may have brought a scroll bar, which narrows them.
pan(0);
