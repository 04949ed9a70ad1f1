// Confidence intervals from repeated studies of the breakdown in lesson 11.1.
(() => {
  const { add, Chart, define, fillKey, plain, statusLine, sum } = Explorers;
  const SHOWN = 50;
  // Until the reader zooms, every n has this scale, so that the intervals can be seen to shrink.
  const HOURS = [0, 2, 4, 6, 8, 10, 12];
  const ZOOMED = {
    5: [-5, 0, 5, 10, 15, 20],
    10: [0, 5, 10, 15],
    25: [2, 4, 6, 8, 10],
    100: [4, 5, 6, 7, 8],
    400: [5, 5.5, 6, 6.5, 7],
  };

  const cross = (x, y, r) =>
    `M${x - r},${y - r}L${x + r},${y + r}M${x - r},${y + r}L${x + r},${y - r}`;

  function intervalsFor(data, { n, level }) {
    const { means, stderrs, multipliers } = data.studies[n];
    return means.map((mean, k) => {
      const halfWidth = multipliers[level] * stderrs[k];
      const covers = Math.abs(mean - data.exact) <= halfWidth;
      return { mean, halfWidth, covers };
    });
  }

  function draw(chart, intervals, exact, { n, first, zoom }) {
    chart.clear(`${SHOWN} confidence intervals, and a line at the exact mean. The numbers follow.`);
    const hours = zoom ? ZOOMED[n] : HOURS;
    const toY = chart.yAxis([hours[0], hours.at(-1)], hours, "mean downtime (hours)");
    const ticks = [1, 10, 20, 30, 40, 50].map((tick) => first + tick);
    const toX = chart.xAxis([first, first + SHOWN + 1], ticks, "study");
    const isRoomy = chart.width > 500;

    intervals.forEach(({ mean, halfWidth, covers }, k) => {
      const group = chart.add("g", { class: covers ? "interval covers" : "interval misses" });
      const x = toX(first + k + 1);
      const top = Math.max(toY(mean + halfWidth), chart.top);
      const bottom = Math.min(toY(mean - halfWidth), chart.bottom);
      add(group, "line", { x1: x, x2: x, y1: top, y2: bottom });
      // An arrowhead shows that the interval runs on past the edge of the chart.
      if (top === chart.top) add(group, "path", { d: `M${x - 3},${top + 5}l3,-5l3,5` });
      if (bottom === chart.bottom) add(group, "path", { d: `M${x - 3},${bottom - 5}l3,5l3,-5` });
      const y = Math.max(toY(mean), chart.top);
      if (covers) add(group, "circle", { cx: x, cy: y, r: isRoomy ? 2.2 : 1.4 });
      else add(group, "path", { class: "cross", d: cross(x, y, isRoomy ? 4 : 3) });
    });
    chart.line(chart.left, toY(exact), chart.right, toY(exact), "truth");
  }

  function describe(shown, all, exact, { n, level, first }) {
    const covering = shown.filter((interval) => interval.covers);
    const misses = all.filter((interval) => !interval.covers);
    const tooLow = misses.filter((interval) => interval.mean < exact);
    const coverage = 100 - (100 * misses.length) / all.length;
    const halfWidth = sum(all.map((interval) => interval.halfWidth)) / all.length;
    return [
      `${covering.length} of these ${SHOWN} intervals contain the exact mean`,
      `(studies ${first + 1} to ${plain(first + SHOWN)}).`,
      `Over all ${plain(all.length)} studies with n = ${n},`,
      `the ${level}% intervals have a coverage of ${coverage.toFixed(1)}%,`,
      `and an average half-width of ${halfWidth.toFixed(2)} hours.`,
      `Of their ${misses.length} misses, ${tooLow.length} are too low.`,
    ].join(" ");
  }

  define("intervals", (widget, data) => {
    const controls = add(widget.root, "div", { class: "controls" });
    widget.choice(controls, "n", {
      label: "Replications in each study, n",
      values: data.sizes,
      start: 25,
    });
    widget.choice(controls, "level", {
      label: "Confidence level",
      values: data.levels,
      start: 95,
      show: (level) => `${level}%`,
    });
    const count = data.studies[data.sizes[0]].means.length;
    widget.state.first = 0;
    const actions = add(controls, "div", { class: "controls" });
    widget.button(actions, "Fresh studies", ({ first }) => ({ first: (first + SHOWN) % count }));
    widget.checkbox(actions, "zoom", "Zoom to fit");
    const chart = new Chart(widget.root, "intervals", 280, { left: 32, right: 18 });
    fillKey(add(widget.root, "div", { class: "key" }), [
      ["contains the exact mean", "circle", { class: "solid series-0", cx: 14, cy: 7, r: 3 }],
      ["misses it", "path", { class: "curve series-3", d: cross(14, 7, 4) }],
      [`exact mean, ${data.exact} hours`, "path", { class: "truth", d: "M0,7H28" }],
    ]);
    const say = statusLine(widget.root);

    return (state) => {
      const all = intervalsFor(data, state);
      const shown = all.slice(state.first, state.first + SHOWN);
      draw(chart, shown, data.exact, state);
      say(describe(shown, all, data.exact, state));
    };
  });
})();
