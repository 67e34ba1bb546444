// Draws a map's things on a canvas. A thing is a line or a mark: its layer, its row there, and its points on the grid.
const NO_VALUE = "#c9ced3";
const HIGHLIGHT = "#ffe066";
const NAMED = 70; // things in view, up to which their names are written
const CROWDED = 6000; // lines in view, past which all are drawn thin
const MARGIN = 20; // pixels beyond the canvas, within which a mark may still show

const regular = (sides, turn, radius = () => 1) =>
  Array.from({ length: sides }, (_, corner) => {
    const angle = 2 * Math.PI * (corner / sides + turn);
    return [radius(corner) * Math.sin(angle), -radius(corner) * Math.cos(angle)];
  });

// The corners of each shape, around a center, for a radius of 1.
const SHAPES = {
  circle: regular(12, 0),
  square: regular(4, 1 / 8, () => 1.2),
  diamond: regular(4, 0, () => 1.25),
  triangle: regular(3, 0, () => 1.25),
  wedge: regular(3, 1 / 2, () => 1.25),
  hexagon: regular(6, 0),
  plus: regular(8, 0, (corner) => (corner % 2 ? 0.5 : 1.4)),
  pentagon: regular(5, 0, () => 1.1),
  star: regular(10, 0, (corner) => (corner % 2 ? 0.55 : 1.35)),
  cross: regular(8, 1 / 8, (corner) => (corner % 2 ? 0.35 : 1.4)),
};

function thingsOf(layer) {
  let next = 0;
  return layer.counts.map((count, row) => {
    const xs = [];
    const ys = [];
    while (xs.length < count) {
      xs.push(layer.points[next++]);
      ys.push(layer.points[next++]);
    }
    const [name, size] = [layer.names[row], layer.sizes[row]];
    return { layer, row, xs, ys, name, size, left: Math.min(...xs), right: Math.max(...xs), top: Math.min(...ys), bottom: Math.max(...ys) };
  });
}

// `view` takes the grid to pixels, as d3's zoom does: pixel = view.k × step + view.x.
function inView(things, view, width, height) {
  const [left, top] = view.invert([-MARGIN, -MARGIN]);
  const [right, bottom] = view.invert([width + MARGIN, height + MARGIN]);
  return things.filter((thing) => thing.right >= left && thing.left <= right && thing.bottom >= top && thing.top <= bottom);
}

// The distance in steps of the grid from a point to the nearest part of a thing.
function distanceTo({ xs, ys }, x, y) {
  let least = Math.hypot(xs[0] - x, ys[0] - y);
  for (let end = 1; end < xs.length; end++) {
    const dx = xs[end] - xs[end - 1];
    const dy = ys[end] - ys[end - 1];
    const along = ((x - xs[end - 1]) * dx + (y - ys[end - 1]) * dy) / (dx * dx + dy * dy);
    const share = Math.min(Math.max(along, 0), 1);
    least = Math.min(least, Math.hypot(xs[end - 1] + share * dx - x, ys[end - 1] + share * dy - y));
  }
  return least;
}

function middleOf({ xs, ys }) {
  const before = Math.floor((xs.length - 1) / 2);
  const after = Math.min(before + 1, xs.length - 1);
  return [(xs[before] + xs[after]) / 2, (ys[before] + ys[after]) / 2];
}

function traceLine(context, { xs, ys }, view) {
  context.moveTo(view.applyX(xs[0]), view.applyY(ys[0]));
  for (let end = xs.length > 1 ? 1 : 0; end < xs.length; end++) context.lineTo(view.applyX(xs[end]), view.applyY(ys[end]));
}

function drawThing(context, thing, view, color, size) {
  const { layer, xs, ys } = thing;
  context.beginPath();
  if (layer.shape === "line") {
    traceLine(context, thing, view);
    context.strokeStyle = color;
    context.lineWidth = size;
  } else {
    const [x, y] = view.apply([xs[0], ys[0]]);
    for (const [dx, dy] of SHAPES[layer.shape]) context.lineTo(x + (dx * size) / 2, y + (dy * size) / 2);
    context.closePath();
    context.fillStyle = layer.hollow ? "white" : color;
    context.fill();
    context.strokeStyle = layer.hollow ? color : "white";
    context.lineWidth = size / 9;
  }
  context.stroke();
}

// Lines under a pixel wide are far quicker to draw than wider ones, and those of one color go in one stroke.
function drawCrowdedLines(context, things, view, colorOf) {
  const paths = new Map();
  for (const thing of things) {
    const color = colorOf(thing);
    if (!paths.has(color)) paths.set(color, new Path2D());
    traceLine(paths.get(color), thing, view);
  }
  context.lineWidth = 1 / context.getTransform().a;
  for (const [color, path] of paths) {
    context.strokeStyle = color;
    context.stroke(path);
  }
}

// Marks shrink where many of them crowd the view, and lines thin.
function drawLayer(context, layer, things, view, colorOf) {
  const isLine = layer.shape === "line";
  context.setLineDash(isLine && layer.hollow ? [5, 5] : []);
  if (isLine && things.length > CROWDED) return drawCrowdedLines(context, things, view, colorOf);
  const roomy = isLine ? 1500 : 40; // things that fit at their full size
  const scale = Math.max(Math.min((roomy / things.length) ** 0.25, 1), 0.35);
  for (const thing of things) drawThing(context, thing, view, colorOf(thing), thing.size * scale);
}

// A name that would cover another is left out.
function drawNames(context, things, view) {
  const taken = [];
  Object.assign(context, { font: "11px sans-serif", textAlign: "center", fillStyle: "#1d2730", strokeStyle: "white", lineWidth: 3 });
  context.setLineDash([]);
  for (const thing of things) {
    const [x, y] = view.apply(middleOf(thing));
    const half = context.measureText(thing.name).width / 2 + 2;
    if (taken.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 12)) continue;
    taken.push({ x, y, half });
    context.strokeText(thing.name, x, y - 8);
    context.fillText(thing.name, x, y - 8);
  }
}

// Sizes a canvas in pixels of the page, sharp on a fine screen and on paper, and gives its cleared context.
function cleared(canvas, width, height, sharpness) {
  canvas.width = width * sharpness;
  canvas.height = height * sharpness;
  const context = canvas.getContext("2d");
  context.scale(sharpness, sharpness);
  context.lineCap = context.lineJoin = "round";
  return context;
}

function legendSymbol(layer) {
  const canvas = element("canvas");
  const thing = { layer, xs: layer.shape === "line" ? [1, 17] : [9], ys: [9, 9] };
  const context = cleared(canvas, 18, 18, 2);
  context.setLineDash(layer.shape === "line" && layer.hollow ? [3, 4] : []);
  drawThing(context, thing, d3.zoomIdentity, layer.color, layer.shape === "line" ? 2 : 11);
  return canvas;
}
