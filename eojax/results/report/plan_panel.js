// The panel on the chosen point: its objectives, its plan, and what differs from the pinned one.

function showFigures(data, row, pinned) {
  const figure = (name, at) => {
    const value = data.points[row][at], compared = pinned >= 0 && pinned !== row;
    return element("div", [name, element("b", shownUnder(name, value)), ...(compared ? [objectiveChange(name, data.points[pinned][at], value, data.signs[at])] : [])]);
  };
  const notes = `${row === data.knee && data.total > 1 ? ", the knee" : ""}${row === pinned ? ", pinned" : ""}`;
  byId("point").textContent = data.feasible ? `Point ${shown(data.numbers[row])} of ${shown(data.total)}${notes}` : "The plan that comes closest";
  byId("objectives").replaceChildren(...data.names.map(figure));
  byId("proven").hidden = !data.proven.has(row);
  byId("knee-note").hidden = row !== data.knee || !data.kneeNote;
}

// With no `pinnedPlan`, either nothing is pinned or this very plan is.
function showChanges(data, plan, pinned, pinnedPlan) {
  byId("changes-part").hidden = pinned < 0;
  byId("pin").textContent = pinned < 0 ? "Pin to compare" : pinnedPlan ? "Pin this instead" : "Unpin";
  byId("unpin").hidden = !pinnedPlan;
  if (pinned < 0) return;
  byId("changes-title").textContent = pinnedPlan ? `What changes from the pinned point ${shown(data.numbers[pinned])}` : "This plan is pinned";
  byId("changes").replaceChildren(...(pinnedPlan ? changeElements(data, pinnedPlan, plan) : [element("p", "Choose another point to see what changes.")]));
}

function showBinding(binding, { inequalities, equalities }) {
  byId("binding-title").textContent = `Inequalities at their limit: ${shown(binding.length)} of ${shown(inequalities)}`;
  byId("equalities").textContent = equalities ? `Equalities, which are not listed: ${shown(equalities)}` : "";
  fillTable(byId("binding"), ["row", "value", "limit", "side"], binding);
}

function showPlan(data, plan) {
  const { details, components } = data, outOf = (count) => `${shown(count)} of ${shown(components.length)}`;
  showLoads(data, plan);
  byId("broken-part").hidden = !plan.broken.length && !details.rules;
  byId("broken-title").textContent = `Broken ${plan.binding ? "rows" : "rules"}: ${shown(plan.broken.length)}`;
  byId("broken").replaceChildren(...listItems(plan.broken));
  byId("plan-title").textContent = plan.binding ? `Non-zero variables: ${outOf(plan.used)}` : details.value || details.parts ? "Plan" : `Taken: ${outOf(plan.rows.length)}`;
  if (details.parts) fillTable(byId("plan"), [], partRows(data, plan.solution));
  else fillTable(byId("plan"), plan.header.map(word), plan.rows);
  byId("binding-part").hidden = !plan.binding;
  if (plan.binding) showBinding(plan.binding, details.row_limits);
}
