// The loads of a plan against their limits, and what each agent or room holds.

const MOST_HELD = 40;  // names in a list of what one holds; the plan's table has them all

const spare = ({ used, most }) => (most === null ? "" : difference(most, used));
const outOfRange = (load) => spare(load) < 0 || (load.least !== null && difference(load.used, load.least) < 0);

// It is full at the most, or with none it is pale and full at the largest of its kind. A notch marks the least.
function bar({ used, least, most }, largest) {
  const full = most ?? Math.max(largest, least ?? 0), share = (amount) => `${amount > 0 ? Math.min(amount / Math.max(full, 0), 1) * 100 : 0}%`;
  const filled = element("div"), notches = least === null ? [] : [element("i")];
  filled.style.width = share(used);
  for (const notch of notches) notch.style.left = share(least);
  return element("div", [filled, ...notches], most === null ? "bar open" : "bar");
}

const heldText = (names) => [...names.slice(0, MOST_HELD), ...leftOut(names, MOST_HELD)].join(", ") || "nothing";

// The loads that belong to no one, and then each owner with its loads and what it holds.
function byOwner({ details, values, jobs, components }, { loads, solution }) {
  const owners = details.value ? values.map((name) => ({ name, loads: [], holds: new Set() })) : [];
  for (const load of loads) owners[load.owner]?.loads.push(load);
  solution.forEach((value, component) => owners[value]?.holds.add((jobs ?? components)[component]));
  return [loads.filter((load) => load.owner < 0), owners.filter((owner) => owner.loads.length || owner.holds.size)];
}

function showLoads(data, plan) {
  const { loads } = plan;
  byId("loads-part").hidden = !loads.length && !(data.details.sums && data.details.value);
  if (byId("loads-part").hidden) return;
  const [shared, owners] = byOwner(data, plan), largest = new Map();
  for (const { name, used } of loads) largest.set(name, Math.max(largest.get(name) ?? 0, used));
  // With one resource, an owner's name stands beside its bar. With more, it heads its own rows.
  const single = !shared.length && largest.size === 1, ranged = loads.some((load) => load.least !== null);
  const limits = ranged ? ["at least", "at most"] : [data.details.sums && !single ? "at most" : word("capacity")];
  const used = single && word(loads[0].name) !== "resource" ? `${word(loads[0].name)} used` : "used";
  const header = [owners.length ? word(data.details.value) : "limit", ...(loads.length ? ["", used, ...limits, "spare"] : [])];
  const rows = [], classes = [];
  const add = (name, load) => {
    classes[rows.length] = outOfRange(load) ? "load over" : "load";
    rows.push([name, bar(load, largest.get(load.name)), load.used, ...(ranged ? [load.least ?? ""] : []), load.most ?? "none", spare(load)]);
  };
  for (const load of shared) add(word(load.name), load);
  for (const owner of owners) {
    if (!single || !owner.loads.length) rows.push(wideRow(owner.name, header.length, "owner"));
    for (const load of owner.loads) add(single ? owner.name : word(load.name), load);
    rows.push(wideRow(heldText([...owner.holds]), header.length, "holds"));
  }
  byId("loads-title").textContent = !owners.length ? "Limits" : loads.length ? "Loads, and what each holds" : "What each holds";
  fillTable(byId("loads"), header, rows, classes).className = owners.length ? "owned" : "";
}
