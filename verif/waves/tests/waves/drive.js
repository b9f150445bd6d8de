// Runs after the page's own scripts. It acts only through events, and reads only text and pixels.
(() => {
  const seen = { errors, images: document.images.length };
  const find = (selector) => document.querySelector(selector);
  const text = (selector) => find(selector).innerText.replace(/\s+/g, " ");
  const lanes = find("#lanes");
  const type = (selector, value, kind) => {
    find(selector).value = value;
    find(selector).dispatchEvent(new Event(kind));
  };
  const xOf = (nanoseconds) => {
    const [from, to] = text("#range").match(/[\d.]+/g).map(Number);
    return GUTTER + (lanes.clientWidth - GUTTER) * (nanoseconds - from) / (to - from);
  };
  const point = (kind, x, y) => {
    const { left, top } = lanes.getBoundingClientRect();
    lanes.dispatchEvent(new PointerEvent(kind, { clientX: left + x, clientY: top + y, buttons: 1 }));
  };
  const pixels = (x, y, width, height) => lanes.getContext("2d").getImageData(x, y, width, height).data;
  const colourAt = (bytes, at) => {
    const hex = `#${[...bytes.slice(at, at + 3)].map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
    return known.find(([, value]) => value === hex)?.[0] ?? hex;
  };
  const known = ["fault", "connected"].map((name) => [name, getComputedStyle(lanes).getPropertyValue(`--${name}`)]);
  const diskBar = AXIS + LANE + TICK + 2;
  try {
    seen.heading = text("h1");
    seen.first = text("#selected");
    find("#next").click();
    seen.next = text("#selected");
    find("#violations tbody tr").click();
    seen.row = text("#selected");
    seen.violationColour = colourAt(pixels(xOf(5745), AXIS + TICK + 4, 1, 1), 0);
    seen.connectionColour = colourAt(pixels(xOf(5200), diskBar, 1, 1), 0);
    point("click", xOf(5200), diskBar);
    seen.connection = text("#selected");
    point("click", xOf(4795), diskBar + BAR + 4);
    seen.tick = text("#selected");

    type("#filter", "phy 1 sent command", "input");
    seen.filtered = [...find("#events").rows].map((row) => row.cells[0].innerText);
    find("#events tr").click();
    seen.frame = text("#selected");
    type("#filter", "", "input");

    find("#zoom-in").click();
    seen.zoomed = text("#range");
    point("pointerdown", xOf(4000), 50);
    point("pointermove", xOf(3500), 50);
    seen.dragged = text("#range");
    type("#go", "200 us", "change");
    seen.shaded = text("#events");
    find("#whole").click();
    seen.whole = text("#range");
    const all = pixels(0, 0, lanes.width, lanes.height);
    seen.loadPixels = 0;
    for (let at = 0; at < all.length; at += 4) seen.loadPixels += colourAt(all, at) === "connected";
  } catch (error) {
    errors.push(`${error.stack}`);
  }
  document.body.append(Object.assign(document.createElement("xmp"), { textContent: JSON.stringify(seen) }));
})();
