// One study of the insurer's ruin at each tilt: its years, its weights, and its error.
(() => {
  const { add, Chart, define, fillKey, plain, scale, statusLine, sum } = Explorers;
  // Standard errors are drawn as multiples of p. One below the first of these lies on the floor.
  const MULTIPLES = [0.01, 0.1, 1, 10, 100, 1000, 10000, 100000];
  const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

  function scientific(number) {
    if (number === 0) return "0";
    const [digits, power] = number.toExponential(1).replace("+", "").split("e");
    const raised = power.replace("-", "⁻").replace(/\d/g, (digit) => SUPERSCRIPTS[digit]);
    return `${digits}\u00a0×\u00a010${raised}`;
  }

  const percent = (share) => `${Number((100 * share).toPrecision(2))}%`;
  const downArrow = (x, y) => `M${x - 4},${y - 4}h8l-4,8z`;

  function drawYears(chart, { edges, capital, years }, study) {
    chart.clear(`Histogram of the year’s total. Ruinous years: ${study.ruins} of ${years}.`);
    const toY = chart.yAxis([0, 500], [0, 250, 500], "number of years");
    const ends = [edges[0], edges.at(-1)];
    const ticks = [10, capital, 100, 1000];
    const toX = chart.xAxis(ends, ticks, "total claims, T (millions, log scale)", Math.log);
    chart.text(chart.left, chart.bottom + 21, "middle", `≤ ${edges[0]}`);
    study.counts.forEach((count, k) => {
      if (count === 0) return;
      const height = Math.max(chart.bottom - toY(count), 2); // a single ruin must still show
      chart.add("rect", {
        class: edges[k] < capital ? "solid series-0" : "solid series-3",
        x: toX(edges[k]),
        y: chart.bottom - height,
        width: toX(edges[k + 1]) - toX(edges[k]) - 0.6,
        height,
      });
    });
    chart.line(toX(capital), chart.top - 22, toX(capital), chart.bottom, "truth");
    chart.text(toX(capital) + 6, 14, "start", `ruinous: ${plain(study.ruins)}`);
  }

  function drawWeights(chart, study) {
    const heaviest = study.ruins
      ? `Heaviest: ${scientific(study.largestWeight)}, or ${percent(study.shares[0])} of the total.`
      : "No year was ruinous.";
    chart.clear(`The weights of the ruinous years, end to end. ${heaviest}`);
    chart.text(0, 14, "start", "weights of the ruinous years, end to end");
    chart.text(0, 66, "start", heaviest, "small");
    const toX = scale([0, 1], [1, chart.width - 1]);
    function piece(from, to, look) {
      const width = toX(to) - toX(from);
      chart.add("rect", { class: look, x: toX(from), y: 23, width, height: 26 });
    }
    piece(0, 1, "remainder");
    let start = 0;
    study.shares.forEach((share, k) => {
      piece(start, start + share, k % 2 ? "weight tile-S" : "weight solid series-3");
      start += share;
    });
    const others = `the other ${plain(study.ruins - study.shares.length)}`;
    const fits = toX(1) - toX(sum(study.shares)) > 7 * others.length;
    if (study.ruins && fits) chart.text(toX((1 + start) / 2), 40, "middle", others, "small");
  }

  function drawErrors(chart, { exact, tilts }, state) {
    chart.clear("The true and the reported standard error against the tilt. The numbers follow.");
    const floor = MULTIPLES[0];
    const label = "standard error ÷ p (log scale)";
    const toY = chart.yAxis([floor, MULTIPLES.at(-1)], MULTIPLES, label, Math.log);
    const toX = chart.xAxis([-0.03, 0.93], [0, 0.2, 0.4, 0.6, 0.8], "tilt, θ");
    const here = toX(tilts[state.position].tilt);
    chart.line(here, chart.top, here, chart.bottom, "cursor");

    const points = tilts.map(({ tilt, trueStderr }) => `${toX(tilt)},${toY(trueStderr / exact)}`);
    chart.add("polyline", { class: "curve series-0", points: points.join(" ") });
    for (const position of state.visited) {
      const x = toX(tilts[position].tilt);
      const multiple = tilts[position].studies[state.study].stderr / exact;
      const look = `reported solid series-3${position === state.position ? " current" : ""}`;
      if (multiple < floor) chart.add("path", { class: look, d: downArrow(x, chart.bottom) });
      else chart.add("circle", { class: look, cx: x, cy: toY(multiple), r: 3.5 });
    }
  }

  function describe({ exact }, { tilt, trueStderr }, study, number) {
    return [
      `At θ = ${tilt.toFixed(2)}, study ${number} estimates p as ${scientific(study.value)}.`,
      `It reports a standard error of ${scientific(study.stderr)},`,
      `and the true one is ${scientific(trueStderr)}.`,
      `Its 95% interval ${study.covers ? "contains" : "misses"} the exact ${scientific(exact)}.`,
      `The effective sample size is ${study.effectiveN.toFixed(0)},`,
      `and the library ${study.warns ? "warns you" : "gives no warning"}.`,
    ].join(" ");
  }

  define("tilt", (widget, data) => {
    const controls = add(widget.root, "div", { class: "controls" });
    widget.slider(controls, "position", {
      label: "Tilt θ",
      min: 0,
      max: data.tilts.length - 1,
      start: 0,
      show: (position) => data.tilts[position].tilt.toFixed(2),
    });
    widget.state.study = 0;
    widget.state.visited = [];
    widget.button(controls, "Fresh study", ({ study }) => ({
      study: (study + 1) % data.tilts[0].studies.length,
    }));

    const panels = add(widget.root, "div", { class: "panels" });
    const sample = add(panels, "div");
    const years = new Chart(sample, "years", 180, { left: 34, right: 20 });
    const weights = new Chart(sample, "weights", 72);
    const error = add(panels, "div");
    const errors = new Chart(error, "errors", 240, { left: 64, right: 4 });
    fillKey(add(error, "div", { class: "key" }), [
      ["true", "path", { class: "curve series-0", d: "M0,7H28" }],
      ["reported", "circle", { class: "solid series-3", cx: 20, cy: 7, r: 3.5 }],
      ["below 0.01", "path", { class: "solid series-3", d: downArrow(20, 7) }],
    ]);
    const say = statusLine(widget.root);

    return (state) => {
      if (!state.visited.includes(state.position)) state.visited.push(state.position);
      const setting = data.tilts[state.position];
      const study = setting.studies[state.study];
      drawYears(years, data, study);
      drawWeights(weights, study);
      drawErrors(errors, data, state);
      say(describe(data, setting, study, state.study + 1));
    };
  });
})();
