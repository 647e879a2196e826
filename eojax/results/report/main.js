// Fills the page, and answers clicks and keys.

const data = JSON.parse(byId("data").textContent), planOf = planner(data), words = new Map(data.words);
const word = (ours) => words.get(ours) ?? ours;
const hasChoice = data.points.length > 1, asLines = data.names.length !== 2;
data.proven = new Set(data.proven);
let picked = data.picked, pinned = -1, allowed = data.points.map(() => true), chart, drawnWidth;

function pick(row) {
  if (!data.points[row]) return;
  picked = row;
  const plan = planOf(row), pinnedPlan = pinned < 0 || pinned === row ? null : planOf(pinned);
  showFigures(data, row, pinned);
  showChanges(data, plan, pinned, pinnedPlan);
  showPlan(data, plan);
  fitTables(byId("plan-section"));
  drawSequence(data, plan, pinnedPlan);
  byId("pinned-key").hidden = pinned < 0;
  hover(-1);
}

function pin(row) {
  pinned = row;
  pick(picked);
}

const togglePin = () => pin(pinned === picked ? -1 : picked);

function hover(row) {
  chart?.mark(picked, pinned, row);
  byId("front").title = data.points[row]?.map((value, at) => `${data.names[at]}: ${shown(value)}`).join("\n") ?? "";
}

function step(direction) {
  let row = picked + direction;
  while (allowed[row] === false) row += direction;
  pick(row);
}

function drawFront() {
  if (!hasChoice) return;
  chart = (asLines ? parallelChart : scatterChart)(byId("front"), data, allowed);
  const under = (event) => chart.nearest(event.offsetX, event.offsetY);
  chart.box.onclick = (event) => pick(under(event));
  chart.box.onpointermove = (event) => event.pointerType === "mouse" && hover(under(event));
  chart.box.onpointerleave = () => hover(-1);
  hover(-1);
}

function drawProgress() {
  const series = data.names.map((name, at) => [`best ${name}`, (entry) => entry.best?.[at]]);
  const curves = [["plans on offer", (entry) => entry.points], ...series]
    .map(([title, value]) => [title, data.history.map((entry) => [entry.seconds, value(entry)]).filter((point) => point.every(Number.isFinite))])
    .filter(([, points]) => points.length);
  const holders = curves.map(() => element("div"));
  byId("progress-section").hidden = !curves.length || !data.feasible;
  byId("progress").replaceChildren(...holders);
  curves.forEach((curve, at) => progressChart(holders[at], ...curve));
}

// Keeps the points within the limits, and picks the best of them in the objectives that are left free.
function applyLimits() {
  const limits = inputs.map((input) => input.valueAsNumber), columns = limits.map((_, at) => at);
  allowed = data.points.map((point) => limits.every((limit, at) => !((point[at] - limit) * data.signs[at] > 0)));
  const count = allowed.filter(Boolean).length, free = columns.filter((at) => Number.isNaN(limits[at]));
  byId("within").textContent = count === allowed.length ? "" : count ? `${shown(count)} within the limits` : "no point is within the limits";
  drawFront();
  if (free.length === columns.length) return;
  const shares = columns.map((at) => scale(extent(data.points.map((point) => point[at])), 0, data.signs[at]));
  pick(closest(allowed.length, allowed, (row) => (free.length ? free : columns).reduce((sum, at) => sum + shares[at](data.points[row][at]), 0)));
}

function download() {
  const { header, rows } = planOf(picked), link = element("a");
  link.href = URL.createObjectURL(new Blob([csv([header, ...rows])], { type: "text/csv" }));
  link.download = `plan-${data.numbers[picked]}.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function drawAll() {
  drawnWidth = document.body.clientWidth;
  drawFront();
  drawProgress();
  pick(picked);
}

function showAccount({ heading, sections, unused }) {
  const part = (name, lines, className) => element("div", [element("h3", name), element("ul", listItems(lines), "scroll")], className);
  const left = unused.length ? part("left unused", unused, "unused") : part("left unused", ["nothing"]);
  byId("account").append(element("p", heading), left, ...sections.map((section) => part(...section)));
  byId("account-section").hidden = false;
  byId("unused-notice").hidden = !unused.length;
  byId("unused-link").textContent = `${counted(unused.length, "note")} on what was left unused`;
}

const inputs = data.names.map(() => Object.assign(element("input"), { type: "number", step: "any", oninput: applyLimits }));
const limitFields = inputs.map((input, at) => element("label", [`${data.names[at]} at ${data.signs[at] > 0 ? "most" : "least"} `, input]));
byId("limits").append(...limitFields, Object.assign(element("span"), { id: "within" }));
for (const id of ["title", "found", "replay"]) byId(id).textContent = data[id];
byId("findings").append(...listItems(data.findings));
byId("facts").append(...data.facts.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
byId("guide").append(...data.guide.map((text) => element("p", text)));
byId("guide-section").hidden = !data.guide.length;
byId("knee-note").textContent = data.kneeNote;
byId("hint").textContent = asLines ? "Click or tap a line. Further right is better." : "Click or tap a point.";
byId("front-key").className = asLines ? "" : "front";
byId("front-key").append(...(asLines ? hueKey(data) : ["a plan"]));
byId("front-key").hidden = !asLines && data.proven.size === data.points.length;
byId("keys").classList.toggle("lines", asLines);
byId("bound-key").hidden = !data.bound.length;
byId("proven-key").hidden = !data.proven.size || asLines;
byId("plan-section").hidden = !data.points.length;
document.body.classList.toggle("alone", !hasChoice);
for (const id of ["front-section", "previous", "next", "knee", "pin"]) byId(id).hidden = !hasChoice;
if (data.account) showAccount(data.account);

byId("previous").onclick = () => step(-1);
byId("next").onclick = () => step(1);
byId("knee").onclick = () => pick(data.knee);
byId("pin").onclick = togglePin;
byId("unpin").onclick = () => [pin(-1), byId("pin").focus()];
byId("download").onclick = download;
document.onkeydown = (event) => {
  if (!hasChoice || event.target.tagName === "INPUT" || event.altKey || event.ctrlKey || event.metaKey) return;
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (direction) step(direction);
  else if (event.key.toLowerCase() === "p") togglePin();
};
drawAll();
// A plan may bring a scroll bar. A phone's height changes as it scrolls, which needs no new drawing.
new ResizeObserver(() => document.body.clientWidth !== drawnWidth && requestAnimationFrame(drawAll)).observe(document.body);
