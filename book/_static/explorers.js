// What the explorers share: their state, controls and charts. Each one's script is in explorers/.
//
// An explorer keeps its settings in one object, `state`. Every change goes through `change`, which
// then sets the controls and draws the picture from that object, so the two cannot disagree.
window.Explorers = (() => {
  function add(parent, tag, attributes = {}, text = "") {
    const isSvg = tag === "svg" || parent instanceof SVGElement;
    const node = isSvg
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  }

  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const plain = (number) => number.toLocaleString("en").replace("-", "−");

  class Widget {
    state = {};
    #painters = [];

    constructor(root) {
      this.root = root;
      this.name = root.dataset.name;
    }

    change(settings = {}) {
      Object.assign(this.state, settings);
      for (const paint of this.#painters) paint(this.state);
    }

    onChange(paint) {
      this.#painters.push(paint);
    }

    // A browser that refills a control after Back tells no script of it, so that is turned off.
    #input(parent, attributes) {
      return add(parent, "input", { ...attributes, autocomplete: "off" });
    }

    checkbox(parent, key, text) {
      this.state[key] = false;
      const label = add(parent, "label");
      const input = this.#input(label, { type: "checkbox" });
      add(label, "span", {}, text);
      input.addEventListener("input", () => this.change({ [key]: input.checked }));
      this.onChange((state) => (input.checked = state[key]));
    }

    choice(parent, key, { label, values, start, show = String }) {
      this.state[key] = start;
      const group = add(parent, "fieldset");
      add(group, "legend", {}, label);
      for (const value of values) {
        const option = add(group, "label");
        const input = this.#input(option, { type: "radio", name: `${this.name}-${key}`, value });
        add(option, "span", {}, show(value));
        input.addEventListener("input", () => this.change({ [key]: value }));
        this.onChange((state) => (input.checked = state[key] === value));
      }
    }

    slider(parent, key, { label, min, max, step = 1, start, show = plain }) {
      this.state[key] = start;
      const row = add(parent, "div", { class: "slider" });
      const id = `${this.name}-${key}`;
      add(row, "label", { for: id }, label);
      const shown = add(row, "span", { class: "setting", "aria-hidden": true });
      const input = this.#input(row, { type: "range", id, min, max, step });
      input.addEventListener("input", () => this.change({ [key]: input.valueAsNumber }));
      this.onChange((state) => {
        input.value = state[key];
        input.setAttribute("aria-valuetext", show(state[key]));
        shown.textContent = show(state[key]);
      });
    }

    // `settings` gives what a press changes. A button with nothing to do is dimmed but not
    // disabled, which would throw away the keyboard's focus.
    button(parent, text, settings) {
      const button = add(parent, "button", { type: "button" }, text);
      button.addEventListener("click", () => this.change(settings(this.state)));
      this.onChange((state) => {
        const isIdle = Object.entries(settings(state)).every(([key, to]) => state[key] === to);
        button.setAttribute("aria-disabled", isIdle);
      });
    }
  }

  // Returns a function that writes the line. A screen reader hears it only when it has changed.
  function statusLine(parent) {
    const line = add(parent, "p", { class: "readout", role: "status" });
    return (text) => {
      if (line.textContent !== text) line.textContent = text;
    };
  }

  // Each entry is [text, the tag of its sample, the sample's attributes].
  function fillKey(key, entries) {
    key.replaceChildren();
    for (const [text, tag, attributes] of entries) {
      const entry = add(key, "span");
      add(add(entry, "svg", { width: 28, height: 14, "aria-hidden": true }), tag, attributes);
      add(entry, "span", {}, text);
    }
  }

  function scale([low, high], [from, to], warp = (value) => value) {
    return (value) => from + ((warp(value) - warp(low)) / (warp(high) - warp(low))) * (to - from);
  }

  // A picture that is redrawn at the width it has, so that its text is the same size on a phone.
  class Chart {
    constructor(parent, name, height, margin = {}) {
      this.svg = add(parent, "svg", { class: `chart ${name}`, role: "img", height });
      this.height = height;
      this.margin = { left: 44, right: 14, top: 28, bottom: 46, ...margin };
    }

    clear(description) {
      this.width = this.svg.getBoundingClientRect().width || 300; // a hidden chart has no width
      this.left = this.margin.left;
      this.right = this.width - this.margin.right;
      this.top = this.margin.top;
      this.bottom = this.height - this.margin.bottom;
      this.svg.replaceChildren();
      this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
      this.svg.setAttribute("aria-label", description);
    }

    add(tag, attributes, text) {
      return add(this.svg, tag, attributes, text);
    }

    text(x, y, anchor, text, look = "") {
      return this.add("text", { x, y, "text-anchor": anchor, class: look }, text);
    }

    line(x1, y1, x2, y2, look) {
      return this.add("line", { x1, y1, x2, y2, class: look });
    }

    xAxis(ends, ticks, label, warp) {
      const toX = scale(ends, [this.left, this.right], warp);
      for (const tick of ticks) this.text(toX(tick), this.bottom + 21, "middle", plain(tick));
      this.text((this.left + this.right) / 2, this.height - 6, "middle", label);
      return toX;
    }

    yAxis(ends, ticks, label, warp) {
      const toY = scale(ends, [this.bottom, this.top], warp);
      for (const tick of ticks) {
        this.line(this.left, toY(tick), this.right, toY(tick), "rule");
        this.text(this.left - 6, toY(tick) + 4, "end", plain(tick));
      }
      this.text(0, 14, "start", label);
      return toY;
    }
  }

  // A reader who follows a link and comes back finds each explorer as they left it.
  function rememberAcrossVisits(widget) {
    const key = `explorer ${location.pathname} ${widget.name}`;
    const [navigation] = performance.getEntriesByType("navigation");
    try {
      const storage = window.sessionStorage;
      if (navigation?.type === "back_forward") {
        Object.assign(widget.state, JSON.parse(storage.getItem(key)));
      }
      window.addEventListener("pagehide", () => storage.setItem(key, JSON.stringify(widget.state)));
    } catch {
      // The browser is set to store nothing, so the explorer starts afresh.
    }
  }

  // `build(widget, data)` adds the controls, and returns the function that draws a state.
  function define(name, build) {
    for (const root of document.querySelectorAll(`.explorer[data-name="${name}"]`)) {
      const widget = new Widget(root);
      widget.onChange(build(widget, JSON.parse(root.dataset.explorer)));
      rememberAcrossVisits(widget);
      widget.change();

      let width = root.clientWidth;
      new ResizeObserver(() => {
        if (root.clientWidth === width) return;
        width = root.clientWidth;
        // Drawing changes the height, which an observer must not do to what it watches.
        requestAnimationFrame(() => widget.change());
      }).observe(root);
    }
  }

  return { add, Chart, define, fillKey, plain, scale, statusLine, sum };
})();
