// One point's plan, worked out from the result's details as `Pick` does in Python.

function decoded(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

const bitAt = (bytes, start, at) => (bytes[start + (at >> 3)] >> (7 - (at & 7))) & 1;
// A whole number with more digits than the page shows of a float stays a BigInt.
const exactly = (whole) => (-1e15 < whole && whole < 1e15 ? Number(whole) : whole);

// The reverse of packing.py.
function unpacked({ kinds, base64 }) {
  const bytes = decoded(base64), view = new DataView(bytes.buffer), widths = [1 / 8, 1, 2, 4, 8, 8];
  const entry = [
    (start, at) => bitAt(bytes, start, at),
    (start, at) => bytes[start + at],
    (start, at) => view.getInt16(start + 2 * at, true),
    (start, at) => view.getInt32(start + 4 * at, true),
    (start, at) => exactly(view.getBigInt64(start + 8 * at, true)),
    (start, at) => view.getFloat64(start + 8 * at, true),
  ];
  const counts = widths.map(() => 0), kindOf = Array.from(kinds, Number), places = kindOf.map((kind) => counts[kind]++);
  const starts = [0];
  counts.forEach((count, kind) => starts.push(starts[kind] + Math.ceil(count * widths[kind])));
  return (row) => kindOf.map((kind, component) => entry[kind](row * starts.at(-1) + starts[kind], places[component]));
}

function bindingRows({ names, limits, upper, reached }, row) {
  const bytes = typeof reached[row] === "string" && decoded(reached[row]);
  const places = bytes ? [...names.keys()].filter((at) => bitAt(bytes, 0, at)) : reached[row];
  return places.map((at) => [names[at], limits[at], limits[at], upper[at] ? "at most" : "at least"]);
}

function modelPlan(data, solution, row) {
  const all = solution.map((value, at) => [data.components[at], value]), used = all.filter(([, value]) => value);
  const rows = used.concat(all.filter(([, value]) => !value)), binding = bindingRows(data.details.row_limits, row);
  return { header: ["variable", "value"], rows, used: used.length, binding, loads: [], broken: data.violated };
}

// Without the rounding errors of a sum of that size.
function rounded(value, size = value) {
  const decimals = Math.min(Math.max(12 - Math.floor(Math.log10(Math.abs(size) || 1)), 0), 100);
  return Number(value.toFixed(decimals));
}

function planner(data) {
  const { details, components, values } = data, solutionOf = unpacked(data.solutions);
  if (details.row_limits) return (row) => modelPlan(data, solutionOf(row), row);
  if (details.route || details.shop) {
    const planOf = (details.route ? routePlanner : schedulePlanner)(data);
    return (row) => ({ ...planOf(solutionOf(row)), loads: [], broken: [] });
  }
  const amountsOf = new Map(details.pairs.map((pair, at) => [pair, details.amounts[at]]));
  const lacking = details.columns.map(() => NaN), offset = details.columns.length - details.capacities.length;
  const ownNames = (details.parts || []).flatMap((part) => Array(part.size).fill(part.value_names));
  return (row) => {
    const solution = solutionOf(row), used = details.capacities.map(() => 0), rows = [];
    solution.forEach((value, component) => {
      const amounts = amountsOf.get(component * (values ? values.length : 2) + Number(value)) || lacking;
      if (details.value) {
        if (used.length) used[value] += amounts.at(-1);
        rows.push([components[component], (values || ownNames[component])?.[value] ?? value, ...amounts]);
      } else if (value) {
        used.forEach((_, limit) => (used[limit] += amounts[offset + limit]));
        rows.push([components[component], ...amounts]);
      }
    });
    const loads = details.capacities.map((capacity, at) => ({
      name: details.value ? values[at] : details.columns[offset + at],
      used: rounded(used[at]),
      capacity,
      spare: capacity === null ? null : rounded(capacity - used[at], Math.max(capacity, used[at])),
      holds: [],
    }));
    if (details.value && loads.length) solution.forEach((value, component) => loads[value].holds.push(components[component]));
    const header = [details.component, ...(details.value ? [details.value] : []), ...details.columns];
    return { header, rows, loads, broken: details.broken ? details.broken[row].map((at) => details.rules[at]) : data.violated };
  };
}

function csv(rows) {
  const text = (name) => `"${(/^([\t\r\n]|\s*[=+\-@])/.test(name) ? "'" + name : name).replaceAll('"', '""')}"`;
  const cell = (value) => (typeof value === "string" ? text(value) : Number.isNaN(value) ? '""' : String(value));
  return "\ufeff" + rows.map((row) => row.map(cell).join(",") + "\r\n").join("");
}
