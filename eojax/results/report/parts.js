// A plan of a user's function, part by part, as part_plan.py words it.

const TAKING_FORMS = ["bits", "marks", "indices"];

// Each part with its own `values`, its components' `names`, and what a value is `called`.
function partsOf({ details, components, values }, solution) {
  let start = 0;
  return details.parts.map((part) => {
    const span = [start, (start += part.size)], valueNames = part.name ? part.value_names : values;
    const inner = (name) => (part.name && name.startsWith(`${part.name}[`) ? name.slice(part.name.length + 1, -1) : name);
    const called = (value) => valueNames?.[value] ?? value;
    return { ...part, among: part.form === "indices" ? part.values : part.size, values: solution.slice(...span), names: components.slice(...span).map(inner), called };
  });
}

const takenOf = ({ form, values, names, called }) => (form === "indices" ? values.map(called).map(String) : names.filter((_, at) => values[at]));

function partLines(part) {
  const { form, values, names, called } = part;
  if (form === "order") return [`order: ${values.map(called).join(", ")}`];
  if (TAKING_FORMS.includes(form)) {
    const taken = takenOf(part);
    return [`${shown(taken.length)} of ${shown(part.among)} taken${taken.length ? ": " : ""}${taken.join(", ")}`];
  }
  if (form === "groups") {
    const held = new Map([...values].sort((a, b) => a - b).map((value) => [value, []]));
    values.forEach((value, at) => held.get(value).push(names[at]));
    return [...held].map(([value, own]) => `${isNumber(called(value)) ? "value " : ""}${called(value)}: ${own.join(", ")}`);
  }
  const lines = values.flatMap((value, at) => (value ? [`${names[at]}: ${asText(called(value))}`] : []));
  return lines.length < values.length ? [...lines, `every ${lines.length ? "other " : ""}component: 0`] : lines;
}

function partRows(data, solution) {
  const rows = (part) => partLines(part).map((line) => [line]);
  return partsOf(data, solution).flatMap((part) => (part.name ? [wideRow(part.name, 1, "owner"), ...rows(part)] : rows(part)));
}
