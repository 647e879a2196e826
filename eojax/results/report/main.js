// Fills the page, and answers clicks and keys.

const MOST_ROWS = 1500;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent), planOf = planner(data);
data.proven = new Set(data.proven);
let picked = data.picked, allowed = data.points.map(() => true), chart;

function element(tag, content = [], className = "") {
  const made = document.createElement(tag);
  made.append(...[content].flat());
  if (className) made.className = className;
  return made;
}

const isNumber = (cell) => typeof cell === "number" || typeof cell === "bigint";

function fillTable(table, header, rows, classes = []) {
  const numeric = header.map((_, column) => rows.some((row) => isNumber(row[column])));
  const cells = (tag, row) => row.map((cell, column) => element(tag, isNumber(cell) ? shown(cell) : cell, numeric[column] ? "number" : ""));
  const body = rows.slice(0, MOST_ROWS).map((row, at) => element("tr", cells("td", row), classes[at]));
  if (rows.length > MOST_ROWS) body.push(element("tr", element("td", `and ${shown(rows.length - MOST_ROWS)} more`)));
  table.replaceChildren(element("tr", cells("th", header)), ...body);
}

function bar({ used, capacity }) {
  const filled = element("div");
  filled.style.width = `${capacity === null || !used ? 0 : Math.min(used / capacity, 1) * 100}%`;
  return element("div", filled, "bar");
}

function showLoads(loads) {
  byId("loads-part").hidden = !loads.length;
  const few = data.details.value && data.components.length <= 4 * loads.length;
  const header = [data.details.value || "limit", "", "used", "capacity", "spare", ...(few ? ["holds"] : [])];
  const row = (load) => [load.name, bar(load), load.used, load.capacity ?? "none", load.spare ?? "", ...(few ? [load.holds.join(", ")] : [])];
  fillTable(byId("loads"), header, loads.map(row), loads.map((load) => (load.spare < 0 ? "over" : "")));
}

function showBinding(binding, { inequalities, equalities }) {
  byId("binding-title").textContent = `Inequalities that bind: ${shown(binding.length)} of ${shown(inequalities)}`;
  byId("equalities").textContent = equalities ? `Equalities, which are not listed: ${shown(equalities)}` : "";
  fillTable(byId("binding"), ["row", "value", "limit", "side"], binding);
}

function pick(row) {
  if (!data.points[row]) return;
  chart.mark((picked = row), -1);
  const plan = planOf(row), place = `Point ${shown(data.numbers[row])} of ${shown(data.total)}${row === data.knee ? ", the knee" : ""}`;
  byId("proven").hidden = !data.proven.has(row);
  byId("point").textContent = data.feasible ? place : "The least-violating solution";
  byId("objectives").replaceChildren(...data.names.map((name, at) => element("div", [name, element("b", shown(data.points[row][at]))])));
  showLoads(plan.loads);
  drawSequence(data, plan);
  byId("broken-part").hidden = !plan.broken.length && !data.details.rules;
  byId("broken-title").textContent = `Broken ${plan.binding ? "rows" : "rules"}: ${shown(plan.broken.length)}`;
  byId("broken").replaceChildren(...plan.broken.slice(0, MOST_ROWS).map((rule) => element("li", rule)));
  byId("plan-title").textContent = data.details.value ? "Plan" : `Taken: ${shown(plan.rows.length)} of ${shown(data.components.length)}`;
  fillTable(byId("plan"), plan.header, plan.rows);
  byId("binding-part").hidden = !plan.binding;
  if (!plan.binding) return;
  byId("plan-title").textContent = `Non-zero variables: ${shown(plan.used)} of ${shown(plan.rows.length)}`;
  showBinding(plan.binding, data.details.row_limits);
}

function step(direction) {
  let row = picked + direction;
  while (allowed[row] === false) row += direction;
  pick(row);
}

function drawFront() {
  chart = (data.names.length === 2 ? scatterChart : parallelChart)(byId("front"), data, allowed);
  chart.mark(picked, -1);
}

function drawProgress() {
  const series = data.names.map((name, at) => [`best ${name}`, (entry) => entry.best?.[at]]);
  const curves = [["points on the front", (entry) => entry.points], ...series]
    .map(([title, value]) => [title, data.history.map((entry) => [entry.seconds, value(entry)]).filter((point) => point.every(Number.isFinite))])
    .filter(([, points]) => points.length);
  const boxes = curves.map(() => element("div", [], "chart"));
  byId("progress-section").hidden = !curves.length;
  byId("progress").replaceChildren(...boxes);
  curves.forEach((curve, at) => progressChart(boxes[at], ...curve));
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

const inputs = data.names.map(() => Object.assign(element("input"), { type: "number", step: "any", oninput: applyLimits }));
const limitFields = inputs.map((input, at) => element("label", [`${data.names[at]} at ${data.signs[at] > 0 ? "most" : "least"} `, input]));
byId("limits").append(...limitFields, Object.assign(element("span"), { id: "within" }));
for (const id of ["title", "found", "replay"]) byId(id).textContent = data[id];
byId("findings").append(...data.findings.map((finding) => element("li", finding)));
byId("facts").append(...data.facts.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
byId("hint").textContent = data.names.length === 2 ? "Click a point." : "Click a line; higher is better.";
byId("bound-key").hidden = !data.bound.length;
byId("proven-key").hidden = !data.proven.size || data.names.length !== 2;
byId("plan-section").hidden = !data.points.length;
for (const id of ["limits", "hint", "previous", "next", "knee"]) byId(id).hidden = data.points.length < 2;

const under = (event) => chart.nearest(event.offsetX, event.offsetY);
byId("front").onclick = (event) => pick(under(event));
byId("front").onmousemove = (event) => chart.mark(picked, under(event));
byId("front").onmouseleave = () => chart.mark(picked, -1);
byId("previous").onclick = () => step(-1);
byId("next").onclick = () => step(1);
byId("knee").onclick = () => pick(data.knee);
byId("download").onclick = download;
document.onkeydown = (event) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (direction && event.target.tagName !== "INPUT") step(direction);
};
window.onresize = () => [drawFront(), drawProgress(), data.points.length && drawSequence(data, planOf(picked))];
drawFront();
pick(picked);
window.onresize();  // again, as the plan may have brought a scroll bar
