// What differs from the pinned plan to another. Each change is a small table: a title, a header and rows.

const SIDES = ["pinned plan", "this plan"];
const signed = (amount, title = "") => element("span", `${amount > 0 ? "+" : "\u2212"}${shownUnder(title, Math.abs(amount))}`, "whole");

// Those of `some` that `others` lacks, where a thing that is there twice counts twice.
function without(some, others, key = (each) => each) {
  const left = new Map();
  for (const each of others) left.set(key(each), (left.get(key(each)) ?? 0) + 1);
  return some.filter((each) => {
    const count = left.get(key(each)) ?? 0;
    left.set(key(each), count - 1);
    return count <= 0;
  });
}

const comingAndGoing = (titles, header, before, after, key = (row) => row[0]) =>
  [without(after, before, key), without(before, after, key)].map((rows, at) => ({ title: titles[at], header, rows }));

// Components of one name are the people of one job, and their order means nothing.
function moves(title, header, names, before, after, called) {
  const rows = [], cell = (values) => (values.length === 1 ? called(values[0]) : [...new Set(values.map(called))].join(", "));
  for (let first = 0, last = 1; first < names.length; first = last++) {
    while (names[last] === names[first]) last++;
    const [was, is] = [before, after].map((solution) => solution.slice(first, last)), gone = without(was, is);
    if (gone.length) rows.push([names[first], cell(gone), cell(without(is, was))]);
  }
  return { title, header: [header, "from", "to"], rows };
}

function positionChanges(noun, before, after, called) {
  const was = new Map(before.map((value, at) => [value, at + 1]));
  const rows = after.map((value, at) => [String(called(value)), was.get(value), at + 1]).filter(([, from, to]) => from !== to);
  return { title: "Positions changed", header: [noun, "from", "to"], rows };
}

function latenessChanges(before, after) {
  const late = new Map(before.order.map((job, at) => [job, before.rows[at][5]]));
  const rows = after.order.map((job, at) => [after.rows[at][1], late.get(job), after.rows[at][5]]).filter(([, was, is]) => was !== is);
  return { title: "Late by a different time", header: [word("job"), ...SIDES], rows };
}

// A leg that is only travelled the other way, at the same costs, is told apart from a new one.
function legChanges(before, after) {
  const [was, is] = [before, after].map(({ rows }) => rows.map((row) => row.slice(1))), header = ["from", "to", ...after.header.slice(3).map(word)];
  const eitherWay = (leg) => JSON.stringify([leg.slice(0, 2).sort(), leg.slice(2)]);
  const [added, dropped] = comingAndGoing(["Legs added", "Legs dropped"], header, was, is, eitherWay);
  return [added, dropped, { title: "Legs travelled the other way", header, rows: without(without(is, was, JSON.stringify), added.rows) }];
}

function partChanges(was, is) {
  const noun = is.name || "component";
  if (is.form === "order") return [positionChanges(noun, was.values, is.values, is.called)];
  if (!TAKING_FORMS.includes(is.form)) return [moves(is.form === "groups" ? "Moved" : "Changed", noun, is.names, was.values, is.values, is.called)];
  return comingAndGoing(["Added", "Dropped"], [noun], ...[was, is].map((part) => takenOf(part).map((name) => [name])));
}

function solutionChanges(data, before, after) {
  const { details, values } = data, called = (value) => values?.[value] ?? value;
  if (details.route) return legChanges(before, after);
  if (details.shop) return [positionChanges(word("job"), before.order, after.order, called), latenessChanges(before, after)];
  if (details.parts) {
    const was = partsOf(data, before.solution);
    return partsOf(data, after.solution).flatMap((part, at) => partChanges(was[at], part));
  }
  if (!details.value) return comingAndGoing(["Added", "Dropped"], after.header.map(word), before.rows, after.rows);
  const moved = moves(values ? "Moved" : "Changed", word(details.component), data.jobs ?? data.components, before.solution, after.solution, called);
  if (!after.binding) return [moved];
  const [was, is] = [before, after].map(({ binding }) => binding.map(([name, , limit, side]) => [name, side, limit]));
  return [moved, ...comingAndGoing(["Now at their limit", "No longer at their limit"], ["row", "side", "limit"], was, is, JSON.stringify)];
}

function loadChanges({ details, values }, before, after) {
  const several = after.loads.some((load) => load.name !== after.loads[0].name);
  const name = (load) => (load.owner < 0 ? word(load.name) : values[load.owner] + (several ? `: ${word(load.name)}` : ""));
  const rows = after.loads.flatMap((load, at) => {
    const was = before.loads[at].used, change = difference(load.used, was);
    return change ? [[name(load), was, load.used, signed(change)]] : [];
  });
  return { title: "Loads changed", header: [word(details.value) || "limit", ...SIDES, "change"], rows };
}

function planChanges(data, before, after) {
  const rules = comingAndGoing(["Rules newly broken", "Rules mended"], [], ...[before, after].map(({ broken }) => broken.map((rule) => [rule])));
  return [...solutionChanges(data, before, after), loadChanges(data, before, after), ...rules].filter(({ rows }) => rows.length);
}

function objectiveChange(name, was, is, sign) {
  if (was === is) return element("small", "the same as pinned");
  const verdict = (is - was) * sign < 0 ? "better" : "worse";
  return element("small", [signed(difference(is, was) || is - was, name), `, ${verdict} than pinned`], verdict);
}

function changeElements(data, before, after) {
  const changes = planChanges(data, before, after);
  const table = ({ header, rows }) => element("div", fillTable(element("table"), header, rows), "scroll");
  return changes.length ? changes.flatMap((change) => [element("h4", `${change.title}: ${shown(change.rows.length)}`), table(change)]) : [element("p", "The two plans are the same.")];
}
