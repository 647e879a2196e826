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

function mapChart(box, { title, points }, tour, names) {
  const { base, width, height } = layers(box), named = tour.length <= MOST_NAMED_PLACES;
  const ranges = [0, 1].map((axis) => extent(points.map((point) => point[axis]))), top = title ? 18 : 0, margin = named ? 22 : 8;
  const room = [width - 2 * margin, height - top - 2 * margin], middle = ranges.map(([low, high]) => (low + high) / 2);
  const fitting = Math.min(...ranges.map(([low, high], axis) => room[axis] / (high - low))), zoom = Number.isFinite(fitting) ? fitting : 1;
  const at = (place) => [width / 2 + (points[place][0] - middle[0]) * zoom, (height + top) / 2 - (points[place][1] - middle[1]) * zoom];
  label(base, title, 0, 9, "left", width);
  line(base, [...tour, tour[0]].map(at), BLUE, named ? 1.5 : 1);
  line(base, tour.slice(0, 2).map(at), RED, 2.5);
  for (const place of tour.length <= MOST_DOTS ? tour : []) dot(base, at(place), named ? 3 : 1.5, INK);
  dot(base, at(tour[0]), 5, RED);
  for (const place of named ? tour : []) {
    const [x, y] = at(place), side = x < 50 ? "left" : x > width - 50 ? "right" : "center";
    label(base, names[place], x, y - 10, side, 100);
  }
}

function ganttChart(box, { machines }, { order, spans, rows }, names) {
  box.style.height = `${Math.min(machines.length * MACHINE_HEIGHT, MOST_GANTT_HEIGHT) + 22}px`;
  const { base, width, height } = layers(box), low = height - 22, each = low / machines.length, end = spans.at(-1).at(-1)[1] || 1;
  const widest = (texts) => Math.max(...texts.map((text) => base.measureText(text).width));
  const left = Math.min(widest(machines), width / 4) + 9, last = widest([shown(Math.round(end))]), x = scale([0, end], left, width - last / 2 - 2);
  for (const time of ticks([0, end], (width - left) / (last + 30))) {
    line(base, [[x(time), 0], [x(time), low]], GRID);
    label(base, shown(time), x(time), low + 12);
  }
  machines.forEach((name, at) => at % Math.ceil(12 / each) || label(base, name, left - 6, (at + 0.5) * each, "right", left - 6));
  spans.forEach((job, position) =>
    job.forEach(([start, finish], machine) => {
      const long = x(finish) - x(start), late = rows[position][5] > 0;
      base.fillStyle = late ? ["#e8928c", "#f4c3bf"][position % 2] : ["#8db4df", "#c3d8ef"][position % 2];
      base.fillRect(x(start), (machine + 0.1) * each, long, 0.8 * each);
      if (each >= 14 && long > 8 && base.measureText(`${position + 1}`).width < long) label(base, `${position + 1}`, x(start) + long / 2, (machine + 0.5) * each);
    }),
  );
  box.onmousemove = ({ offsetX, offsetY }) => {
    const machine = Math.floor(offsetY / each), under = (job) => job[machine] && x(job[machine][0]) <= offsetX && offsetX <= x(job[machine][1]);
    const position = spans.findIndex(under), [start, finish] = (spans[position]?.[machine] ?? []).map((time) => shown(rounded(time, end)));
    box.title = position < 0 ? "" : `${names[order[position]]} on ${machines[machine]}: from ${start} to ${finish}`;
  };
}

function drawSequence({ details: { route, shop }, values }, plan) {
  const boxes = (shop ? [shop] : (route?.maps ?? [])).map(() => element("div", [], "chart"));
  byId("sequence-section").hidden = !boxes.length;
  byId("sequence").replaceChildren(...boxes);
  byId("sequence-title").textContent = shop ? "Schedule" : "Tour";
  const bars = `Each bar is a job on a machine, numbered by its position in the plan.${shop?.due ? " Late jobs are red." : ""} Point at a bar for its name and times.`;
  byId("sequence-hint").textContent = shop ? bars : "The first place and the first leg are red.";
  boxes.forEach((box, at) => (shop ? ganttChart(box, shop, plan, values) : mapChart(box, route.maps[at], plan.tour, values)));
}
