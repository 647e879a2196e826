// One point's plan, worked out from the result's details as `Pick` does in Python. Its header has eojax's own words.

function bindingRows({ names, limits, upper, reached }, row) {
  const bytes = typeof reached[row] === "string" && decoded(reached[row]);
  const places = bytes ? [...names.keys()].filter((at) => bitAt(bytes, 0, at)) : reached[row];
  return places.map((at) => [names[at], limits[at], limits[at], upper[at] ? "at most" : "at least"]);
}

function modelPlan(data, solution, row) {
  const all = solution.map((value, at) => [data.components[at], value]), used = all.filter(([, value]) => value);
  const rows = used.concat(all.filter(([, value]) => !value)), binding = bindingRows(data.details.row_limits, row);
  return { header: ["variable", "value"], rows, used: used.length, binding, broken: data.violated };
}

// The limited sums, with capacities in the same form as a planner's rules.
function limitedSums({ sums, capacities, columns, value }) {
  if (sums) return sums.names.map((name, at) => ({ name, owner: sums.owners[at], least: sums.least[at], most: sums.most[at] }));
  return capacities.map((most, at) => ({ name: columns.at(value ? -1 : at - capacities.length), owner: value ? at : -1, least: null, most }));
}

function tablePlanner(data) {
  const { details, components, values } = data, sums = limitedSums(details);
  const amountsOf = new Map(details.pairs.map((pair, at) => [pair, details.amounts[at]]));
  const lacking = details.columns.map(() => NaN), offset = details.columns.length - details.capacities.length;
  const ownNames = (details.parts || []).flatMap((part) => Array(part.size).fill(part.value_names));
  return (solution, row) => {
    const totals = details.capacities.map(() => 0), rows = [];
    solution.forEach((value, component) => {
      const amounts = amountsOf.get(component * (values ? values.length : 2) + Number(value)) || lacking;
      if (details.value) {
        if (totals.length) totals[value] += amounts.at(-1);
        rows.push([components[component], (values || ownNames[component])?.[value] ?? value, ...amounts]);
      } else if (value) {
        totals.forEach((_, limit) => (totals[limit] += amounts[offset + limit]));
        rows.push([components[component], ...amounts]);
      }
    });
    const loads = (details.sums?.used[row] ?? totals).map((used, at) => ({ ...sums[at], used: rounded(used) }));
    const header = [details.component, ...(details.value ? [details.value] : []), ...details.columns];
    return { header, rows, loads, broken: details.broken ? details.broken[row].map((at) => details.rules[at]) : data.violated };
  };
}

function planner(data) {
  const { row_limits, route, shop } = data.details, solutionOf = unpacked(data.solutions);
  const planOf = row_limits ? (solution, row) => modelPlan(data, solution, row) : (route ? routePlanner : shop ? schedulePlanner : tablePlanner)(data);
  return (row) => {
    const solution = solutionOf(row);
    return { solution, loads: [], broken: [], ...planOf(solution, row) };
  };
}

function csv(rows) {
  const text = (name) => `"${(/^([\t\r\n]|\s*[=+\-@])/.test(name) ? "'" + name : name).replaceAll('"', '""')}"`;
  const cell = (value) => (typeof value === "string" ? text(value) : Number.isNaN(value) ? '""' : String(value));
  return "\ufeff" + rows.map((row) => row.map(cell).join(",") + "\r\n").join("");
}
