// Charts on canvas. Each has a layer that is drawn once, and one above it for the marks that move.

const BLUE = "#1f5fa8", GREEN = "#1b9e77", ORANGE = "#d95f02", RED = "#b2182b", GRID = "#e7ebef", FADED = "#cfd6dd", INK = "#46505a";
const LINES_PER_FRAME = 400;
const NUMBERS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 15 });
const shown = (value) => (typeof value === "bigint" ? value.toLocaleString("en-US") : Number.isNaN(value) ? "" : NUMBERS.format(value + 0));

function layers(box) {
  box.replaceChildren();
  const width = box.clientWidth, height = box.clientHeight, ratio = window.devicePixelRatio || 1;
  const [base, top] = [0, 1].map(() => {
    const canvas = box.appendChild(document.createElement("canvas"));
    canvas.width = width * ratio;
    canvas.height = height * ratio;
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    return pen;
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
  const values = Array.from({ length: 30 }, (_, at) => Number(((first + at) * step).toPrecision(13)));
  return values.filter((value) => value <= high);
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

function label(pen, text, x, y, align = "center", room = 400, colour = INK) {
  let fitted = text.slice(0, 120);
  while (fitted.length > 2 && pen.measureText(fitted).width > room) fitted = fitted.slice(0, -2) + "\u2026";
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(fitted, x, y);
}

// Draws a frame around the [x, y] points, and gives the function that places one in it.
function axes({ base, width, height }, points, across, up) {
  const [xs, ys] = [0, 1].map((axis) => padded(extent(points.map((point) => point[axis]))));
  const rows = ticks(ys, height / 55), widest = (values) => Math.max(...values.map((v) => base.measureText(shown(v)).width), 10);
  const left = widest(rows) + 12, right = width - 14, high = 24, low = height - 40;
  const x = scale(xs, left, right), y = scale(ys, low, high);
  for (const value of rows) {
    line(base, [[left, y(value)], [right, y(value)]], GRID);
    label(base, shown(value), left - 6, y(value), "right");
  }
  for (const value of ticks(xs, (right - left) / (widest(ticks(xs, 8)) + 30))) {
    line(base, [[x(value), high], [x(value), low]], GRID);
    label(base, shown(value), x(value), low + 12);
  }
  label(base, across, (left + right) / 2, height - 9, "center", right - left);
  label(base, up, 0, 9, "left", width);
  return (point) => [x(point[0]), y(point[1])];
}

function staircase(points, across) {
  return points.flatMap((point, at) => {
    const before = points[at - 1];
    return before ? [across ? [point[0], before[1]] : [before[0], point[1]], point] : [point];
  });
}

function closest(count, allowed, distance) {
  let best = -1, least = Infinity;
  for (let row = 0; row < count; row++) {
    const far = allowed[row] ? distance(row) : Infinity;
    if (far < least) [best, least] = [row, far];
  }
  return best;
}

const aim = (data, column) => `${data.names[column]} (${data.signs[column] > 0 ? "minimise" : "maximise"})`;

// A chart of the front gives `nearest`, the allowed row closest to a spot, and `mark`, which shows two rows.
function scatterChart(box, data, allowed) {
  const view = layers(box), { base, top } = view;
  const place = axes(view, [...data.points, ...data.bound], aim(data, 0), aim(data, 1)), spots = data.points.map(place);
  line(base, staircase(data.bound, data.signs[0] > 0).map(place), ORANGE, 1.5);
  if (data.bound.length === 1) dot(base, place(data.bound[0]), 6, ORANGE);
  const radius = Math.min(Math.max(28 / Math.sqrt(spots.length), 1.5), 4.5);
  spots.forEach((spot, row) => dot(base, spot, radius, !allowed[row] ? FADED : data.proven.has(row) ? GREEN : BLUE));
  return {
    spot: (row) => spots[row],
    nearest: (x, y) => closest(spots.length, allowed, (row) => (spots[row][0] - x) ** 2 + (spots[row][1] - y) ** 2),
    mark(picked, hovered) {
      top.clearRect(0, 0, view.width, view.height);
      if (hovered >= 0) {
        dot(top, spots[hovered], 5.5, INK);
        label(top, data.points[hovered].map(shown).join("  /  "), view.width - 14, 9, "right");
      }
      if (spots[picked]) [[8.5, "white"], [6.5, RED]].forEach(([size, colour]) => dot(top, spots[picked], size, colour));
    },
  };
}

function parallelChart(box, data, allowed) {
  const { base, top, width, height } = layers(box), count = data.names.length, high = 44, low = height - 26;
  const xs = data.names.map((_, column) => (width * (column + 0.5)) / count), room = width / count - 6;
  const ranges = xs.map((_, column) => extent([...data.points, ...data.bound].map((point) => point[column])));
  const ys = ranges.map((range, column) => (data.signs[column] > 0 ? scale(range, high, low) : scale(range, low, high)));
  const path = (point) => (count > 1 ? xs : [xs[0] - 30, xs[0] + 30]).map((x, at) => [x, ys[at % count](point[at % count])]);
  const rows = data.points.map((_, row) => row).sort((a, b) => allowed[a] - allowed[b] || ((a * 7919) % 101) - ((b * 7919) % 101));
  const [first, last] = ranges[0], opacity = Math.min(Math.max(9 / Math.sqrt(rows.length), 0.07), 0.9);
  (function drawFrom(start) {  // a few lines a frame, so that the page answers while they appear
    for (const row of rows.slice(start, start + LINES_PER_FRAME)) {
      const hue = 165 + (100 * (data.points[row][0] - first)) / (last - first || 1);
      line(base, path(data.points[row]), allowed[row] ? `hsla(${hue}, 65%, 40%, ${opacity})` : "#e4e8ec");
    }
    box.dataset.drawn = Math.min(start + LINES_PER_FRAME, rows.length);
    if (start + LINES_PER_FRAME < rows.length) requestAnimationFrame(() => base.canvas.isConnected && drawFrom(start + LINES_PER_FRAME));
  })(0);
  return {
    spot: (row) => path(data.points[row])[0],
    nearest(x, y) {
      const at = Math.min(Math.max((x * count) / width - 0.5, 0), count - 1), left = Math.floor(at), right = Math.ceil(at);
      const heightOf = (point) => ys[left](point[left]) * (1 - at + left) + ys[right](point[right]) * (at - left);
      return closest(rows.length, allowed, (row) => Math.abs(heightOf(data.points[row]) - y));
    },
    mark(picked, hovered) {
      top.clearRect(0, 0, width, height);
      xs.forEach((x, column) => {
        const [best, worst] = data.signs[column] > 0 ? ranges[column] : [...ranges[column]].reverse();
        line(top, [[x, high], [x, low]], INK);
        label(top, aim(data, column), x, 9, "center", room);
        if (!rows.length) return;
        label(top, shown(best), x, high - 14, "center", room, data.bound.length ? ORANGE : INK);
        label(top, shown(worst), x, low + 14, "center", room);
        if (data.bound.length) line(top, [-14, 14].map((side) => [x + side, ys[column](best)]), ORANGE, 3);
      });
      if (hovered >= 0) line(top, path(data.points[hovered]), INK, 2);
      if (data.points[picked]) [["white", 6], [RED, 3]].forEach((style) => line(top, path(data.points[picked]), ...style));
    },
  };
}

function progressChart(box, title, points) {
  const view = layers(box), place = axes(view, [[0, points[0][1]], ...points], "seconds", title);
  line(view.base, staircase(points, true).map(place), BLUE, 1.8);
  dot(view.base, place(points.at(-1)), 3, BLUE);
}
