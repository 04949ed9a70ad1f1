// Curves about the bank. Their data format is described in tools/site/explorers/curves.py.
(() => {
  const { add, Chart, define, fillKey, plain, statusLine } = Explorers;
  const DASHES = ["", "6 4", "2 3", "10 3 2 3", "16 4"];

  const stroke = (i) => ({ class: `curve series-${i}`, "stroke-dasharray": DASHES[i] });

  function ticksFor(view) {
    const values = view.curves.flatMap((curve) => curve.y);
    const top = Math.max(view.yTo ?? 0, ...values);
    if (view.logScale) {
      const first = Math.floor(Math.log10(Math.min(...values)));
      const count = Math.ceil(Math.log10(top)) - first + 1;
      return Array.from({ length: count }, (_, i) => 10 ** (first + i));
    }
    const unit = 10 ** Math.floor(Math.log10(top / 5));
    const step = unit * [1, 2, 5, 10].find((factor) => unit * factor * 5 >= top);
    const first = Math.floor(Math.min(view.yFrom ?? 0, ...values) / step);
    return Array.from({ length: Math.ceil(top / step) - first + 1 }, (_, i) => (first + i) * step);
  }

  function draw(chart, data, view, position, visited) {
    chart.clear(`Chart of ${data.yLabel} against ${data.xLabel}. The numbers follow.`);
    const ticks = ticksFor(view);
    const yEnds = [ticks[0], ticks.at(-1)];
    const toY = view.logScale
      ? chart.yAxis(yEnds, ticks, `${data.yLabel} (log scale)`, Math.log)
      : chart.yAxis(yEnds, ticks, data.yLabel);
    const span = [...data.x, ...data.xTicks];
    const toX = chart.xAxis([Math.min(...span), Math.max(...span)], data.xTicks, data.xLabel);

    const here = toX(data.x[position]);
    if (data.slider) chart.line(here, chart.top, here, chart.bottom, "cursor");
    view.curves.forEach((curve, i) => {
      const points = curve.y.map((y, k) => `${toX(data.x[k])},${toY(y)}`);
      const drawn = curve.traced ? points.slice(visited.low, visited.high + 1) : points;
      chart.add("polyline", { ...stroke(i), points: drawn.join(" ") });
      const dot = { class: `solid series-${i}`, cx: here, cy: toY(curve.y[position]), r: 4.5 };
      if (data.slider) chart.add("circle", dot);
    });
  }

  function build(widget, data) {
    const controls = add(widget.root, "div", { class: "controls" });
    data.switches.forEach((text, i) => widget.checkbox(controls, `switch${i}`, text));
    if (data.slider) {
      const show = (position) => plain(data.x[position]);
      widget.slider(controls, "position", { ...data.slider, min: 0, max: data.x.length - 1, show });
    }
    const chart = new Chart(widget.root, "curves", 290, { left: 58 });
    const key = add(widget.root, "div", { class: "key" });
    const say = statusLine(widget.root);
    widget.state.visited = {}; // the stretch of the slider that the reader has covered, in each view

    return (state) => {
      const setting = data.switches.map((_, i) => (state[`switch${i}`] ? "1" : "0")).join("");
      const view = data.views[setting];
      const position = state.position ?? 0;
      const { low = position, high = position } = state.visited[setting] ?? {};
      state.visited[setting] = { low: Math.min(low, position), high: Math.max(high, position) };
      draw(chart, data, view, position, state.visited[setting]);
      fillKey(
        key,
        view.curves.map((curve, i) => [curve.label, "path", { ...stroke(i), d: "M0,7H28" }]),
      );
      say(view.readouts[position]);
    };
  }

  for (const name of ["common_streams", "coefficient", "traffic"]) define(name, build);
})();
