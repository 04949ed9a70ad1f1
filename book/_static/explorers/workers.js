// Cheng's Table 1: the exact variance per run of stratified sampling, and of a control variate.
(() => {
  const { add, Chart, define, fillKey, scale, statusLine, sum } = Explorers;
  const RUNS = 100;
  // The first and last strata each get a number of runs in this range, and the middle one the rest.
  const FEWEST = 5;
  const MOST = 45;
  const LONGEST_BAR = 1.1;
  const SUBSCRIPTS = "₁₂₃";

  const signed = (c) => c.toFixed(2).replace("-", "−");

  function summarize({ table, x, y }) {
    const strata = x.map((available, i) => {
      const column = table.map((row) => row[i]);
      const p = sum(column);
      const mean = sum(column.map((chance, j) => chance * y[j])) / p;
      const variance = sum(column.map((chance, j) => chance * (y[j] - mean) ** 2)) / p;
      return { available, p, mean, variance };
    });
    const expect = (quantity) => sum(strata.map((stratum) => stratum.p * quantity(stratum)));
    const meanX = expect((stratum) => stratum.available);
    const meanY = expect((stratum) => stratum.mean);
    const within = expect((stratum) => stratum.variance);
    const line = (c, available) => meanY + c * (available - meanX);
    // The variance between strata that is left by a control with coefficient c.
    const between = (c) => expect((stratum) => (stratum.mean - line(c, stratum.available)) ** 2);
    return { strata, within, line, between, crude: within + between(0) };
  }

  // Each bar is [its name, its pieces], and each piece is [its length, its look, its label].
  function drawBars(chart, bars) {
    chart.clear("Bars of the variance per run. The numbers follow.");
    const toX = scale([0, LONGEST_BAR], [1, chart.width - 1]);
    bars.forEach(([name, pieces], row) => {
      const top = 20 + 46 * row;
      const total = sum(pieces.map(([length]) => length));
      chart.text(0, top - 6, "start", `${name}: ${total.toFixed(5)}`);
      let start = 0;
      for (const [length, look, label] of pieces) {
        const width = toX(start + length) - toX(start);
        chart.add("rect", { class: `piece ${look}`, x: toX(start), y: top, width, height: 20 });
        const fits = width > 7 * label.length + 3;
        if (fits) chart.text(toX(start) + width / 2, top + 14, "middle", label, "job small");
        start += length;
      }
    });
  }

  const twoParts = (model, c) => [
    [model.within, "tile-A", "within"],
    [model.between(c), "tile-S", "between"],
  ];

  const verdict = (model, variance) =>
    `the variance per run is ${variance.toFixed(5)}, ` +
    `a variance ratio of ${(model.crude / variance).toFixed(2)}.`;

  function addTable(parent, data, model) {
    const table = add(parent, "table", { "aria-label": "Table 1, and the runs in each stratum" });
    const heading = add(add(table, "thead"), "tr");
    add(heading, "th", { scope: "col" }, "Table 1");
    for (const x of data.x) add(heading, "th", { scope: "col" }, `X = ${x}`);
    const body = add(table, "tbody");
    function addRow(name, values, look = "") {
      const row = add(body, "tr", { class: look });
      add(row, "th", { scope: "row" }).innerHTML = name;
      return values.map((value) => add(row, "td", {}, value.toFixed(2)));
    }
    for (const j of [2, 1, 0]) addRow(`Y = ${data.y[j]}`, data.table[j]);
    const chances = model.strata.map(({ p }) => p);
    const spreads = model.strata.map(({ variance }) => Math.sqrt(variance));
    addRow("p<sub>i</sub>", chances, "ruled");
    addRow("σ<sub>i</sub>", spreads);
    return {
      runs: addRow("runs, b<sub>i</sub>", [0, 0, 0], "ruled moving"),
      terms: addRow("b p<sub>i</sub>² σ<sub>i</sub>² / b<sub>i</sub>", [0, 0, 0], "moving"),
    };
  }

  function addStratified(widget, panel, data, model) {
    const inputs = add(panel, "div");
    add(inputs, "p", { class: "panel-title" }, "Stratified sampling");
    const cells = addTable(inputs, data, model);
    for (const i of [0, 2]) {
      const label = `Runs b${SUBSCRIPTS[i]}`;
      const start = Math.round(RUNS * model.strata[i].p);
      widget.slider(inputs, `b${i + 1}`, { label, min: FEWEST, max: MOST, start });
    }
    const bars = new Chart(panel, "bars", 90);
    const say = statusLine(panel);

    const countsFor = (b1, b3) => [b1, RUNS - b1 - b3, b3];
    const termsFor = (counts) =>
      model.strata.map(({ p, variance }, i) => (RUNS * p ** 2 * variance) / counts[i]);
    let lowest = Infinity;
    for (let b1 = FEWEST; b1 <= MOST; b1++) {
      for (let b3 = FEWEST; b3 <= MOST; b3++) {
        lowest = Math.min(lowest, sum(termsFor(countsFor(b1, b3))));
      }
    }

    return ({ b1, b3 }) => {
      const counts = countsFor(b1, b3);
      const terms = termsFor(counts);
      counts.forEach((count, i) => (cells.runs[i].textContent = count));
      terms.forEach((term, i) => (cells.terms[i].textContent = term.toFixed(3)));
      drawBars(bars, [
        ["stratified", terms.map((term, i) => [term, "tile-A", String(data.x[i])])],
        ["crude", twoParts(model, 0)],
      ]);
      const praise = sum(terms) === lowest ? " That is the best." : "";
      const allocation = `${counts[0]}, ${counts[1]} and ${counts[2]}`;
      say(`With ${allocation} runs, ${verdict(model, sum(terms))}${praise}`);
    };
  }

  function drawFit(chart, data, model, c) {
    chart.clear(`Table 1 as circles, the three stratum means, and a line of slope ${signed(c)}.`);
    const toY = chart.yAxis([-1, 3.1], data.y, "workers assigned, Y");
    const toX = chart.xAxis([0.6, 3.4], data.x, "workers available, X");
    data.table.forEach((row, j) =>
      row.forEach((chance, i) => {
        const centre = { cx: toX(data.x[i]), cy: toY(data.y[j]) };
        chart.add("circle", { class: "chance", ...centre, r: 36 * Math.sqrt(chance) });
      }),
    );
    const onLine = (x) => [toX(x), toY(model.line(c, x))];
    chart.line(...onLine(0.9), ...onLine(3.1), "fit");
    for (const { available, mean } of model.strata) {
      chart.line(...onLine(available), toX(available), toY(mean), "gap");
      chart.add("path", { class: "solid series-3", d: diamond(toX(available), toY(mean)) });
    }
  }

  const diamond = (x, y) => `M${x},${y - 6}l6,6l-6,6l-6,-6z`;

  function addControl(widget, panel, data, model) {
    const inputs = add(panel, "div");
    add(inputs, "p", { class: "panel-title" }, "X as a control variate");
    const fit = new Chart(inputs, "regression", 220, { left: 18, right: 4, top: 18 });
    fillKey(add(inputs, "div", { class: "key" }), [
      ["stratum mean", "path", { class: "solid series-3", d: diamond(20, 7) }],
      ["gap to the line", "path", { class: "gap", d: "M20,0V14" }],
    ]);
    const step = 0.01;
    const range = { min: -0.4, max: 1.8, step, start: 0 };
    widget.slider(inputs, "c", { label: "Coefficient c", ...range, show: signed });
    const bars = new Chart(panel, "bars", 90);
    const say = statusLine(panel);

    return ({ c }) => {
      drawFit(fit, data, model, c);
      drawBars(bars, [
        ["with the control", twoParts(model, c)],
        ["crude", twoParts(model, 0)],
      ]);
      const left = model.between(c);
      const isLowest = left < model.between(c - step) && left < model.between(c + step);
      const praise = isLowest ? " That is the best." : "";
      say(`With c = ${signed(c)}, ${verdict(model, model.within + left)}${praise}`);
    };
  }

  define("workers", (widget, data) => {
    const model = summarize(data);
    const panels = add(widget.root, "div", { class: "panels" });
    const painters = [addStratified, addControl].map((addMethod) =>
      addMethod(widget, add(panels, "div", { class: "method" }), data, model),
    );
    return (state) => painters.forEach((paint) => paint(state));
  });
})();
