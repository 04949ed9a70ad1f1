// The two banks of lesson 11.2.3, taking their draws from one stream, one uniform at a time.
(() => {
  const { add, Chart, define, statusLine } = Explorers;

  // Runs one bank until the uniforms are used up. Each draw records its job, the time that it
  // became, and the event that made it, with the bank as that event left it.
  function simulate(uniforms, code, { servers, meanService }) {
    const draws = [];
    const line = [];
    const machines = Array(servers).fill(null);
    let arrived = 0;
    let event = { clock: 0, story: "The bank opens.", line: [], machines: [...machines] };

    function take(kind, customer) {
      const mean = kind === "A" ? 1 : meanService;
      const minutes = -mean * Math.log(uniforms[draws.length]);
      draws.push({ kind, customer, job: `${kind}${customer}`, minutes, event });
      return minutes;
    }

    function startService() {
      const free = machines.indexOf(null);
      if (free < 0 || line.length === 0) return null;
      const { customer, service } = line.shift();
      machines[free] = { customer, leaves: event.clock + (service ?? take("S", customer)) };
      return customer;
    }

    function arrive() {
      arrived += 1;
      if (code !== 3) nextArrival = event.clock + take("A", arrived + 1);
      line.push({ customer: arrived, service: code === 1 ? take("S", arrived) : null });
      const outcome = startService() ? "starts service" : "has to wait";
      if (code === 3) nextArrival = event.clock + take("A", arrived + 1);
      return `Customer ${arrived} arrives, and ${outcome}.`;
    }

    function depart(machine) {
      const { customer } = machines[machine];
      machines[machine] = null;
      const next = startService();
      return next
        ? `Customer ${customer} leaves, and customer ${next} starts service.`
        : `Customer ${customer} leaves.`;
    }

    let nextArrival = take("A", 1);
    while (draws.length < uniforms.length) {
      const departures = machines.map((machine) => machine?.leaves ?? Infinity);
      const soonest = Math.min(...departures);
      event = { clock: Math.min(nextArrival, soonest) };
      event.story = nextArrival < soonest ? arrive() : depart(departures.indexOf(soonest));
      event.line = [...line];
      event.machines = [...machines];
    }
    return draws.slice(0, uniforms.length);
  }

  const purpose = ({ kind, customer }) =>
    kind === "A" ? `the gap before customer ${customer}` : `customer ${customer}’s service time`;

  // The draws so far, as a strip that moves along when the newest no longer fits.
  function drawStrip(chart, uniforms, banks, runs, current) {
    chart.clear("The job of each uniform so far, at each bank. The status line gives the latest.");
    const columns = Math.floor((chart.right - chart.left) / 40);
    const width = (chart.right - chart.left) / columns;
    const first = Math.max(0, current - columns);
    const rows = [52, 102];
    chart.text(0, 19, "start", "draw", "quiet");
    chart.text(0, 40, "start", "U", "quiet");
    banks.forEach((bank, b) => chart.text(0, rows[b] + 19, "start", bank.name));

    for (let k = first; k < first + columns; k++) {
      const left = chart.left + (k - first) * width;
      const middle = { x: left + width / 2, "text-anchor": "middle" };
      const column = chart.add("g", { class: k < current ? "drawn" : "undrawn" });
      add(column, "text", { ...middle, y: 19, class: "quiet" }, k + 1);
      const tiles = rows.map((y) =>
        add(column, "rect", { x: left + 3, y, width: width - 6, height: 28, rx: 3 }),
      );
      if (k >= current) continue;
      add(column, "text", { ...middle, y: 40, class: "small" }, uniforms[k].toFixed(3));
      runs.forEach((run, b) => {
        tiles[b].setAttribute("class", `tile-${run[k].kind}`);
        add(column, "text", { ...middle, y: rows[b] + 19, class: "job" }, run[k].job);
      });
      const agree = runs[0][k].job === runs[1][k].job;
      add(column, "text", { ...middle, y: 97, class: agree ? "same" : "slip" }, agree ? "=" : "≠");
      if (k === current - 1) {
        add(column, "rect", { class: "latest", x: left, y: 2, width, height: 133, rx: 5 });
      }
    }
  }

  function drawBank(chart, { line, machines }) {
    const serving = machines.filter(Boolean).length;
    chart.clear(`Customers waiting: ${line.length}. Customers being served: ${serving}.`);
    const person = (x, customer) => {
      chart.add("circle", { class: "person", cx: x, cy: 20, r: 11 });
      chart.text(x, 24, "middle", customer, "small");
    };
    const counter = chart.width - 82;
    machines.forEach((machine, m) => {
      const x = counter + 40 * m;
      chart.add("rect", { class: "machine", x, y: 3, width: 34, height: 34, rx: 4 });
      if (machine) person(x + 17, machine.customer);
    });
    const caption = machines.length > 1 ? "machines" : "machine";
    chart.text(counter + 20 * machines.length - 3, 53, "middle", caption, "quiet small");

    const spacing = Math.min(26, (counter - 36) / Math.max(line.length - 1, 1));
    line.forEach(({ customer }, place) => person(counter - 24 - spacing * place, customer));
    chart.line(0, 37, counter - 10, 37, "rule");
    chart.text(0, 53, "start", `${line.length} waiting`, "quiet small");
  }

  function addBank(parent, bank) {
    const panel = add(parent, "div", { class: "bank" });
    add(panel, "p", { class: "panel-title" }, `${bank.name}: ${bank.kind}`);
    const chart = new Chart(panel, "queue", 58);
    const story = add(panel, "p", { class: "story" });
    const use = add(panel, "p", { class: "use" });
    return (draw) => {
      drawBank(chart, draw.event);
      story.textContent = `Time ${draw.event.clock.toFixed(2)}. ${draw.event.story}`;
      use.replaceChildren();
      add(use, "b", { class: `tile-${draw.kind}` }, draw.job);
      use.append(` is ${purpose(draw)}: ${draw.minutes.toFixed(2)}\u00a0minutes.`);
    };
  }

  function describe(uniforms, banks, runs, current) {
    const [one, two] = runs.map((run) => run[current - 1]);
    const agreements = runs[0].slice(0, current).map((draw, k) => draw.job === runs[1][k].job);
    const firstSlip = agreements.indexOf(false) + 1;
    const jobs = agreements.at(-1)
      ? `${one.job} at both banks`
      : `${one.job} at the ${banks[0].name} bank, but ${two.job} at the ${banks[1].name} bank`;
    const opening = `Draw ${current}, U = ${uniforms[current - 1].toFixed(3)}, is ${jobs}.`;
    if (!firstSlip) return `${opening} They have not slipped.`;
    if (firstSlip === current) return `${opening} This is the first slip.`;
    return (
      `${opening} They first slipped at draw ${firstSlip}, and ` +
      `${agreements.filter(Boolean).length} of the ${current} draws have had the same job at both.`
    );
  }

  define("one_stream", (widget, data) => {
    const controls = add(widget.root, "div", { class: "controls" });
    widget.choice(controls, "code", {
      label: "Program",
      values: [1, 2, 3],
      start: 2,
      show: (code) => `Code ${code}`,
    });
    const streams = data.streams.map((_, k) => k + 1);
    widget.choice(controls, "stream", { label: "Law’s stream", values: streams, start: 1 });

    const last = data.streams[0].length;
    widget.state.draw = 1;
    const buttons = add(controls, "div", { class: "buttons" });
    widget.button(buttons, "Next draw", ({ draw }) => ({ draw: Math.min(draw + 1, last) }));
    widget.button(buttons, "Back", ({ draw }) => ({ draw: Math.max(draw - 1, 1) }));
    widget.button(buttons, "Restart", () => ({ draw: 1 }));
    widget.button(buttons, "End", () => ({ draw: last }));

    const strip = new Chart(widget.root, "strip", 138, { left: 50, right: 2 });
    const panels = add(widget.root, "div", { class: "panels" });
    const painters = data.banks.map((bank) => addBank(panels, bank));
    const say = statusLine(widget.root);

    return ({ code, stream, draw }) => {
      const uniforms = data.streams[stream - 1];
      const runs = data.banks.map((bank) => simulate(uniforms, code, bank));
      drawStrip(strip, uniforms, data.banks, runs, draw);
      painters.forEach((paint, b) => paint(runs[b][draw - 1]));
      say(describe(uniforms, data.banks, runs, draw));
    };
  });
})();
