// A map that zooms and pans, names what is under the pointer, finds a thing by its id, and colors by a figure.
const REACH = 9; // pixels, within which the pointer is on a thing
const CLOSEST = 0.5; // pixels for a step of the grid
const NEIGHBORS = 40; // things that stay in view around one that is found

function explorable(figure) {
  const { extent, layers, scale } = dataOf(figure);
  const canvas = figure.querySelector(".view canvas");
  const tip = figure.querySelector(".tip");
  const input = figure.querySelector("input");
  const status = figure.querySelector("output");
  const shading = figure.querySelector("select");
  const surface = d3.select(canvas);
  const zoom = d3.zoom().on("zoom", moved);
  let view = d3.zoomIdentity;
  let width, height; // of the canvas, in pixels of the page
  let found; // the thing that was last searched for
  let frame;
  for (const layer of layers) layer.things = thingsOf(layer);

  function colorOf({ layer, row }) {
    const classes = layer.shadings[shading.value];
    return classes ? (scale[classes[row]]?.[0] ?? NO_VALUE) : layer.color;
  }

  function draw(sharpness = devicePixelRatio) {
    const context = cleared(canvas, width, height, sharpness);
    if (found) drawThing(context, { ...found, layer: { ...found.layer, hollow: false } }, view, HIGHLIGHT, found.size + 12);
    for (const layer of layers) {
      layer.visible = layer.hidden ? [] : inView(layer.things, view, width, height);
      drawLayer(context, layer, layer.visible, view, colorOf);
    }
    const first = layers.find((layer) => layer.visible.length); // the lowest layer: a network's sections
    if (first?.visible.length <= NAMED) drawNames(context, first.visible, view);
  }

  function redraw() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => draw());
  }

  function moved(event) {
    view = event.transform;
    tip.hidden = true;
    redraw();
  }

  function look(x, y, pixelsPerStep) {
    surface.call(zoom.transform, d3.zoomIdentity.translate(width / 2, height / 2).scale(pixelsPerStep).translate(-x, -y));
  }

  function showAll() {
    const fitting = Math.min((width - 2 * MARGIN) / extent[0], (height - 2 * MARGIN) / extent[1], CLOSEST);
    zoom.scaleExtent([fitting / 2, CLOSEST]);
    look(extent[0] / 2, extent[1] / 2, fitting);
  }

  function name(thing, [x, y]) {
    const notes = thing.layer.notes.map(([heading, column]) => [heading, cell(column, thing.row)]);
    const lines = notes.filter(([, text]) => text && text !== "–").map(([heading, text]) => element("div", `${heading}: ${text}`));
    tip.replaceChildren(element("strong", `${thing.layer.label}: ${thing.name}`), ...lines);
    tip.hidden = false;
    tip.style.left = `${x + tip.offsetWidth + 16 > width ? Math.max(x - tip.offsetWidth - 16, 0) : x + 16}px`;
    tip.style.top = `${Math.max(Math.min(y + 16, height - tip.offsetHeight), 0)}px`;
  }

  // A mark counts as nearer than a line that passes under it.
  function point(event) {
    const pixel = d3.pointer(event, canvas);
    const [x, y] = view.invert(pixel);
    let nearest = { distance: REACH };
    for (const layer of layers) {
      const advantage = layer.shape === "line" ? 0 : REACH / 2;
      for (const thing of layer.visible ?? []) {
        const distance = view.k * distanceTo(thing, x, y) - advantage;
        if (distance <= nearest.distance) nearest = { distance, thing };
      }
    }
    if (nearest.thing) name(nearest.thing, pixel);
    else tip.hidden = true;
  }

  // Those with just that id, or else with an id or a note that holds it. Each search for it goes on to the next.
  function find() {
    const query = plain(input.value).trim();
    const all = layers.flatMap((layer) => layer.things);
    const tests = [
      (thing) => plain(thing.name) === query,
      (thing) => plain(thing.name).includes(query),
      (thing) => thing.layer.notes.some(([, column]) => plain(cell(column, thing.row)).includes(query)),
    ];
    let matches = [];
    for (const test of tests) if (query && !matches.length) matches = all.filter(test);
    const place = (matches.indexOf(found) + 1) % matches.length;
    found = matches[place];
    status.textContent = matches.length > 1 ? `${place + 1} / ${matches.length}` : "";
    if (query && !found) status.textContent = status.dataset.notFound;
    if (!found) return moved({ transform: view });

    const [x, y] = middleOf(found);
    const distances = Float64Array.from(all, (thing) => distanceTo(thing, x, y)).sort();
    const radius = Math.max(distances[Math.min(NEIGHBORS, all.length - 1)], found.right - found.left, found.bottom - found.top);
    look(x, y, Math.max(Math.min(height / 2 / radius, CLOSEST), 2 * zoom.scaleExtent()[0]));
    name(found, [width / 2, height / 2]);
  }

  function showScale() {
    const entries = scale.map(([color, range]) => element("span", legendSymbol({ shape: "square", color }), range));
    figure.querySelector(".scale").replaceChildren(...(shading.value ? entries : []));
    redraw();
  }

  for (const label of new Set(layers.map((layer) => layer.label))) {
    const alike = layers.filter((layer) => layer.label === label);
    const entry = element("button", legendSymbol(alike.at(-1)), label);
    entry.addEventListener("click", () => {
      const isOff = entry.classList.toggle("off");
      for (const layer of alike) layer.hidden = isOff;
      redraw();
    });
    figure.querySelector(".layers").append(entry);
  }
  const shadings = new Set(layers.flatMap((layer) => Object.keys(layer.shadings)));
  shading.append(...[...shadings].map((title) => new Option(title, title)));
  shading.parentElement.hidden = !shadings.size;
  shading.addEventListener("change", showScale);
  input.addEventListener("keydown", (event) => event.key === "Enter" && find());
  canvas.addEventListener("pointermove", (event) => event.buttons || point(event));
  canvas.addEventListener("click", point);
  canvas.addEventListener("pointerleave", () => (tip.hidden = true));
  figure.querySelector("[name=in]").addEventListener("click", () => surface.call(zoom.scaleBy, 2));
  figure.querySelector("[name=out]").addEventListener("click", () => surface.call(zoom.scaleBy, 1 / 2));
  figure.querySelector("[name=whole]").addEventListener("click", showAll);
  addEventListener("beforeprint", () => width && draw(3));

  // As tall as the network needs, within reason.
  canvas.style.aspectRatio = Math.min(Math.max(extent[0] / extent[1] || 1, 1.5), 2.1);
  surface.call(zoom);
  new ResizeObserver(() => {
    if (!canvas.clientWidth || canvas.clientWidth === width) return;
    width = canvas.clientWidth;
    height = canvas.clientHeight;
    showAll();
  }).observe(canvas);
}

document.querySelectorAll("figure.map").forEach(explorable);
