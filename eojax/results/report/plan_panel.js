// One point's plan, worked out from the result's details as `Pick` does in Python.

function unpacked({ kind, base64 }, size) {
  const text = atob(base64), bytes = new Uint8Array(text.length), view = new DataView(bytes.buffer);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const entry = {
    bits: (at) => (bytes[at >> 3] >> (7 - (at & 7))) & 1,
    u1: (at) => bytes[at],
    "<u2": (at) => view.getUint16(2 * at, true),
    "<f8": (at) => view.getFloat64(8 * at, true),
  }[kind];
  return (row) => Array.from({ length: size }, (_, component) => entry(row * size + component));
}

// Without the rounding errors of a sum of that size.
function rounded(value, size = value) {
  const decimals = Math.min(Math.max(12 - Math.floor(Math.log10(Math.abs(size) || 1)), 0), 100);
  return Number(value.toFixed(decimals));
}

function planner(data) {
  const { details, components, values } = data, solutionOf = unpacked(data.solutions, components.length);
  const amountsOf = new Map(details.pairs.map((pair, at) => [pair, details.amounts[at]]));
  const lacking = details.columns.map(() => NaN), offset = details.columns.length - details.capacities.length;
  return (row) => {
    const solution = solutionOf(row), used = details.capacities.map(() => 0), rows = [];
    solution.forEach((value, component) => {
      const amounts = amountsOf.get(component * (values ? values.length : 2) + value) || lacking;
      if (details.value) {
        if (used.length) used[value] += amounts.at(-1);
        rows.push([components[component], values ? values[value] : value, ...amounts]);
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
