// The charts of the front, and of the search's progress.

const LINES_PER_FRAME = 400;  // so that the page answers while they appear
const HUES = [165, 265];  // of a line, from the worst in the first objective to the best; far from the marks' red and orange
const LINES_HEIGHT = 240, LEAST_LINE_GAP = 50;  // pixels between the objectives' bands: in all, and for each pair
const LINE_ENDS = 16;  // pixels that a line runs on past the outer bands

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

const aim = (data, column) => `${data.names[column]}: ${data.signs[column] > 0 ? "lower" : "higher"} is better`;

// A chart of the front gives its `box`; `nearest`, the allowed row closest to a spot in that; and `mark`, which shows three rows.
function scatterChart(holder, data, allowed) {
  const { box, base, top, width, height, place } = axes(holder, [...data.points, ...data.bound], aim(data, 0), aim(data, 1));
  const spots = data.points.map(place), radius = Math.min(Math.max(28 / Math.sqrt(spots.length), 1.5), 4.5);
  line(base, staircase(data.bound, data.signs[0] > 0).map(place), ORANGE, 1.5);
  if (data.bound.length === 1) dot(base, place(data.bound[0]), 6, ORANGE);
  spots.forEach((spot, row) => dot(base, spot, radius, !allowed[row] ? FADED : data.proven.has(row) ? GREEN : BLUE));
  return {
    box,
    spot: (row) => spots[row],
    nearest: (x, y) => closest(spots.length, allowed, (row) => (spots[row][0] - x) ** 2 + (spots[row][1] - y) ** 2),
    mark(picked, pinned, hovered) {
      top.clearRect(0, 0, width, height);
      if (spots[hovered]) dot(top, spots[hovered], 5.5, INK);
      if (spots[picked]) [[8.5, "white"], [6.5, RED]].forEach((style) => dot(top, spots[picked], ...style));
      if (!spots[pinned]) return;
      Object.assign(top, { strokeStyle: BLACK, lineWidth: 2.5 }).strokeRect(spots[pinned][0] - 8, spots[pinned][1] - 8, 16, 16);
    },
  };
}

// An objective's axis, with its title and the values at its ends.
function band(data, column, [worst, best]) {
  const [from, to] = [worst, best].map((value) => shownUnder(data.names[column], value));
  const last = data.bound.length ? element("span", `proven limit ${to}`, "limit") : element("span", to);
  const title = element("b", `${data.names[column]} (${data.signs[column] > 0 ? "minimised" : "maximised"})`);
  return element("div", [title, element("div", [element("span", from), last])], data.bound.length ? "band bounded" : "band");
}

// A band for each objective, one below another, so that any number of titles fit at any width. A point is a line down them.
function parallelChart(holder, data, allowed) {
  const ranges = data.signs.map((sign, column) => extent([...data.points, ...data.bound].map((point) => point[column])).sort((a, b) => sign * (b - a)));
  const bands = ranges.map((range, column) => band(data, column, range)), box = element("div", bands, "chart bands");
  Object.assign(box.style, { gap: `${Math.max(LINES_HEIGHT / bands.length, LEAST_LINE_GAP)}px`, padding: `${LINE_ENDS}px 0` });
  holder.replaceChildren(box);
  const { base, top, width, height } = layers(box), xs = ranges.map((range) => scale(range, 4, width - 4));
  const levels = bands.flatMap(({ offsetTop, offsetHeight }) => [offsetTop, offsetTop + offsetHeight]);
  [levels[0], levels[levels.length - 1]] = [0, height];
  const corner = (row, at) => [xs[at >> 1](data.points[row][at >> 1]), levels[at]], path = (row) => levels.map((_, at) => corner(row, at));
  const rows = data.points.map((_, row) => row).sort((a, b) => allowed[a] - allowed[b] || ((a * 7919) % 101) - ((b * 7919) % 101));
  const hue = scale(extent(data.points.map((point) => -data.signs[0] * point[0])), ...HUES);
  const opacity = Math.min(Math.max(9 / Math.sqrt(rows.length), 0.07), 0.9);
  (function drawFrom(start) {
    for (const row of rows.slice(start, start + LINES_PER_FRAME)) {
      line(base, path(row), allowed[row] ? hueColour(hue(-data.signs[0] * data.points[row][0]), opacity) : FADED);
    }
    holder.dataset.drawn = Math.min(start + LINES_PER_FRAME, rows.length);
    if (start + LINES_PER_FRAME < rows.length) requestAnimationFrame(() => base.canvas.isConnected && drawFrom(start + LINES_PER_FRAME));
  })(0);
  return {
    box,
    spot: (row) => [corner(row, 0)[0], LINE_ENDS / 2],
    nearest(x, y) {
      const at = Math.min(Math.max(levels.findLastIndex((level) => level <= y), 0), levels.length - 2);
      const across = (row) => scale(levels.slice(at, at + 2), corner(row, at)[0], corner(row, at + 1)[0])(y);
      return closest(rows.length, allowed, (row) => Math.abs(across(row) - x));
    },
    mark(picked, pinned, hovered) {
      top.clearRect(0, 0, width, height);
      if (data.points[hovered]) line(top, path(hovered), INK, 2);
      for (const row of [pinned, picked]) if (data.points[row]) line(top, path(row), "white", 7);
      if (data.points[picked]) line(top, path(picked), RED, 3);
      top.setLineDash([7, 5]);
      if (data.points[pinned]) line(top, path(pinned), BLACK, 3);
      top.setLineDash([]);
    },
  };
}

const hueColour = (hue, opacity = 1) => `hsla(${hue}, 65%, 40%, ${opacity})`;

// What the colours of the lines mean.
function hueKey(data) {
  const ramp = element("i", [], "ramp"), [worst, best] = HUES;
  ramp.style.background = `linear-gradient(to right, ${[worst, (worst + best) / 2, best].map((hue) => hueColour(hue))})`;
  return [`Each line is a plan, coloured by its ${data.names[0]}: `, element("span", ["worst ", ramp, " best"], "whole")];
}

function progressChart(holder, title, points) {
  const { base, place } = axes(holder, [[0, points[0][1]], ...points], "seconds", title);
  line(base, staircase(points, true).map(place), BLUE, 1.8);
  dot(base, place(points.at(-1)), 3, BLUE);
}
