// A tour on its maps, and a flow shop's schedule as a Gantt chart. sequence_plan.py works out the same tables.

const MOST_NAMED_PLACES = 60, MOST_DOTS = 2000, MACHINE_HEIGHT = 24, MOST_GANTT_HEIGHT = 620;

function routePlanner({ details: { route }, values }) {
  const costsOf = new Map(route.legs.map((leg, at) => [leg, route.costs[at]]));
  return (tour) => {
    const rows = tour.map((place, stop) => {
      const next = tour[(stop + 1) % tour.length];
      return [stop + 1, values[place], values[next], ...costsOf.get(place * tour.length + next)];
    });
    return { header: ["stop", "place", "next place", ...route.columns], rows, tour };
  };
}

function schedulePlanner({ details: { shop }, values }) {
  return (order) => {
    const free = shop.machines.map(() => 0);
    const spans = order.map((job) =>
      shop.times[job].map((time, machine) => {
        const start = Math.max(free[machine], free[machine - 1] ?? 0);
        return [start, (free[machine] = start + time)];
      }),
    );
    const rows = order.map((job, at) => {
      const [start, finish] = [spans[at][0][0], spans[at].at(-1)[1]].map((time) => rounded(time, free.at(-1)));
      const dated = shop.due ? [shop.due[job] ?? NaN, rounded(Math.max(finish - (shop.due[job] ?? Infinity), 0), finish)] : [];
      return [at + 1, values[job], start, finish, ...dated];
    });
    return { header: ["position", "job", "start", "finish", ...(shop.due ? ["due", "late by"] : [])], rows, order, spans };
  };
}

function mapChart(holder, { title, points }, tour, names, pinnedTour) {
  const box = element("div", [], "chart");
  holder.replaceChildren(element("p", title, "axis"), box);
  const { base, width, height } = layers(box), named = tour.length <= MOST_NAMED_PLACES;
  const ranges = [0, 1].map((axis) => extent(points.map((point) => point[axis]))), margin = named ? 22 : 8;
  const room = [width - 2 * margin, height - 2 * margin], middle = ranges.map(([low, high]) => (low + high) / 2);
  const fitting = Math.min(...ranges.map(([low, high], axis) => room[axis] / (high - low))), zoom = Number.isFinite(fitting) ? fitting : 1;
  const at = (place) => [width / 2 + (points[place][0] - middle[0]) * zoom, height / 2 - (points[place][1] - middle[1]) * zoom];
  if (pinnedTour) line(base, [...pinnedTour, pinnedTour[0]].map(at), FADED, named ? 6 : 3);
  line(base, [...tour, tour[0]].map(at), BLUE, named ? 1.5 : 1);
  line(base, tour.slice(0, 2).map(at), RED, 2.5);
  for (const place of tour.length <= MOST_DOTS ? tour : []) dot(base, at(place), named ? 3 : 1.5, INK);
  dot(base, at(tour[0]), 5, RED);
  for (const place of named ? tour : []) label(base, names[place], at(place)[0], at(place)[1] - 10, "center", width / 2);
}

function ganttChart(holder, { machines }, { order, spans, rows }, names) {
  const box = element("div", [], "chart"), readout = element("p", "Point at a bar, or tap it, for its name and times.", "axis");
  holder.replaceChildren(box, readout);
  // Names that would take over a quarter of the width go above their bars.
  const longest = widest(layers(box).base, machines), above = longest > box.clientWidth / 4 ? LINE_HEIGHT + LABEL_GAP : 0;
  const each = Math.min(MACHINE_HEIGHT, MOST_GANTT_HEIGHT / machines.length), pitch = each + above, low = pitch * machines.length;
  box.style.height = `${low + 2 * LINE_HEIGHT}px`;
  const { base, width } = layers(box), end = spans.at(-1).at(-1)[1] || 1, left = above ? 0 : longest + 9, x = scale([0, end], left, width - 2);
  const level = (machine) => machine * pitch + above + LINE_HEIGHT / 3;
  gridAcross(base, [0, end], x, 0, level(machines.length) - above);
  machines.forEach((name, at) => label(base, name, 0, level(at) + (above ? -above : each) / 2, "left", width));
  spans.forEach((job, position) =>
    job.forEach(([start, finish], machine) => {
      const long = x(finish) - x(start), late = rows[position][5] > 0, text = `${position + 1}`;
      base.fillStyle = late ? ["#e8928c", "#f4c3bf"][position % 2] : ["#8db4df", "#c3d8ef"][position % 2];
      base.fillRect(x(start), level(machine) + 0.1 * each, long, 0.8 * each);
      if (each >= LINE_HEIGHT && long > 8 && widest(base, [text]) < long) label(base, text, x(start) + long / 2, level(machine) + each / 2);
    }),
  );
  box.onmousemove = box.onclick = ({ offsetX, offsetY }) => {
    const machine = Math.floor((offsetY - level(0) + above) / pitch), under = (job) => job[machine] && x(job[machine][0]) <= offsetX && offsetX <= x(job[machine][1]);
    const position = spans.findIndex(under), [start, finish] = (spans[position]?.[machine] ?? []).map((time) => shown(rounded(time, end)));
    if (position >= 0) readout.textContent = `${names[order[position]]} on ${machines[machine]}: from ${start} to ${finish}`;
  };
}

function drawSequence({ details: { route, shop }, values }, plan, pinnedPlan) {
  const holders = (shop ? [shop] : (route?.maps ?? [])).map(() => element("div"));
  byId("sequence-section").hidden = !holders.length;
  byId("sequence").replaceChildren(...holders);
  byId("sequence-title").textContent = shop ? "Schedule" : "Tour";
  const bars = `Each bar is one ${word("job")} on one ${word("machine")}, numbered by its position in the plan.${shop?.due ? " The late ones are red." : ""}`;
  byId("sequence-hint").textContent = shop ? bars : `The start and the first leg are red.${pinnedPlan ? " The pinned tour is grey." : ""}`;
  holders.forEach((holder, at) => {
    if (shop) ganttChart(holder, shop, plan, values);
    else mapChart(holder, { ...route.maps[at], title: word(route.maps[at].title) }, plan.tour, values, pinnedPlan?.tour);
  });
}
