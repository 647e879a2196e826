// Drawing on canvas. A chart has a layer that is drawn once, and one above it for the marks that move.

const BLUE = "#1f5fa8", GREEN = "#1b9e77", ORANGE = "#d95f02", RED = "#b2182b", GRID = "#e7ebef", FADED = "#cfd6dd", INK = "#46505a", BLACK = "#1c242c";
const LINE_HEIGHT = 14, LABEL_GAP = 4;  // in pixels, for the 12-pixel font
const ENOUGH_TICKS = 6;  // to ask for, to be sure of the two that give an axis its scale
const LONGEST_TICK = 13;  // characters: 1,000,000,000 is still easier to read in full

function layers(box) {
  box.querySelectorAll("canvas").forEach((canvas) => canvas.remove());
  const width = box.clientWidth, height = box.clientHeight, ratio = window.devicePixelRatio || 1;
  const [base, top] = [0, 1].map(() => {
    const canvas = box.appendChild(document.createElement("canvas"));
    canvas.width = width * ratio;
    canvas.height = height * ratio;
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    pen.lineJoin = "round";
    return Object.assign(pen, { width, written: [] });
  });
  return { base, top, width, height };
}

function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

function padded([low, high]) {
  const margin = (high - low) * 0.04 || Math.abs(high) * 0.05 || 1;
  return low <= high ? [low - margin, high + margin] : [0, 1];
}

function scale([low, high], from, to) {
  return (value) => from + (high === low ? 0.5 : (value - low) / (high - low)) * (to - from);
}

function ticks([low, high], most) {
  const rough = (high - low) / Math.max(most, 2), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), first = Math.ceil(low / step);
  const values = Array.from({ length: 30 }, (_, at) => Number(((first + at) * step).toPrecision(15)));
  const within = [...new Set(values)].filter((value) => low <= value && value <= high);
  return within.length < 2 && most < ENOUGH_TICKS ? ticks([low, high], most + 1) : within;
}

function line(pen, points, colour, width = 1) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

function dot(pen, [x, y], radius, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

const widest = (pen, texts) => texts.reduce((most, text) => Math.max(most, pen.measureText(text).width), 0);

// The texts of an axis, all in the same notation.
function tickTexts(values) {
  const forms = [shown, SCIENTIFIC.format].map((form) => values.map((value) => (value ? form(value) : "0")));
  const [plain, scientific] = forms.map((texts) => Math.max(...texts.map((text) => text.length)));
  return forms[plain > LONGEST_TICK && scientific < plain ? 1 : 0];
}

// It is moved to stay on the canvas, and left out if it would run into an earlier one. Only a name is given a `room`.
function label(pen, text, x, y, align = "center", room = Infinity) {
  let fitted = text.slice(0, room);
  while (fitted.length > 2 && widest(pen, [fitted]) > room) fitted = fitted.slice(0, -2) + "\u2026";
  const long = widest(pen, [fitted]), left = Math.max(Math.min(x - long * { left: 0, center: 0.5, right: 1 }[align], pen.width - long), 0);
  if (pen.written.some(([from, to, level]) => left < to + LABEL_GAP && from < left + long + LABEL_GAP && Math.abs(level - y) < LINE_HEIGHT)) return;
  pen.written.push([left, left + long, y]);
  pen.fillStyle = INK;
  pen.fillText(fitted, left, y);
}

// Upright grid lines from `high` to `low`, with their values below.
function gridAcross(pen, range, x, high, low) {
  const values = ticks(range, (x(range[1]) - x(range[0])) / (widest(pen, tickTexts(ticks(range, 8))) + 30));
  tickTexts(values).forEach((text, at) => {
    line(pen, [[x(values[at]), high], [x(values[at]), low]], GRID);
    label(pen, text, x(values[at]), low + LINE_HEIGHT);
  });
}

// Fills the holder with a frame around the [x, y] points, and `place` puts one in it. Titles are elements, so they wrap.
function axes(holder, points, across, up) {
  const box = element("div", [], "chart");
  holder.replaceChildren(element("p", up, "axis"), box, element("p", across, "axis across"));
  const view = layers(box), { base, width, height } = view;
  const [xs, ys] = [0, 1].map((axis) => padded(extent(points.map((point) => point[axis]))));
  const values = ticks(ys, height / 45), texts = tickTexts(values);
  const left = widest(base, texts) + 8, right = width - 10, high = LINE_HEIGHT / 2, low = height - 1.5 * LINE_HEIGHT;
  const x = scale(xs, left, right), y = scale(ys, low, high);
  values.forEach((value, at) => {
    line(base, [[left, y(value)], [right, y(value)]], GRID);
    label(base, texts[at], left - 6, y(value), "right");
  });
  gridAcross(base, xs, x, high, low);
  return { ...view, box, place: (point) => [x(point[0]), y(point[1])] };
}
