// The search box. tools/site/search.py writes the index, and Pagefind looks things up in it.
(() => {
  const SHELVES = { book: "Lessons and guides", reference: "Reference" };
  const PAGES_AT_A_TIME = 5;
  const PLACES_IN_A_PAGE = 2;
  const root = new URL(document.documentElement.dataset.content_root, location.href);

  let loading;
  function pagefind() {
    loading ??= import(new URL("pagefind/pagefind.js", root)).then(async (library) => {
      await library.options({ baseUrl: root.pathname, excerptLength: 22 });
      return library;
    });
    return loading;
  }

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  const strength = (place) => place.weighted_locations.reduce((sum, hit) => sum + hit.balanced_score, 0);

  function showPage(list, page) {
    const item = add(list, "li");
    add(item, "a", { href: page.url, textContent: page.meta.title, className: "found-page" });
    const places = page.sub_results.toSorted((a, b) => strength(b) - strength(a));
    for (const place of places.slice(0, PLACES_IN_A_PAGE)) {
      const line = add(item, "p");
      if (place.anchor) add(line, "a", { href: place.url, textContent: place.title });
      // Pagefind escapes the page's text, and adds only <mark>.
      add(line, "span", { innerHTML: ` ${place.excerpt}` });
    }
  }

  async function shelfOf(name, results) {
    const shelf = document.createElement("section");
    add(shelf, "h2", { textContent: SHELVES[name] });
    const list = add(shelf, "ol");
    const more = add(shelf, "button", { type: "button", textContent: "More results" });
    async function showMore() {
      const shown = list.childElementCount;
      const next = results.slice(shown, shown + PAGES_AT_A_TIME);
      const pages = await Promise.all(next.map((result) => result.data()));
      pages.forEach((page) => showPage(list, page));
      more.hidden = list.childElementCount >= results.length;
      if (shown) list.children[shown].querySelector("a").focus();
    }
    more.addEventListener("click", showMore);
    await showMore();
    return shelf;
  }

  // Someone who types a term of the subject most likely wants to know what it means.
  async function definitionOf(query, results) {
    const pages = await Promise.all(results.map((result) => result.data()));
    const glossary = pages.find((page) => page.url.endsWith("/glossary.html"));
    const entry = glossary?.sub_results.find((place) => place.title.toLowerCase() === query.toLowerCase());
    if (!entry) return [];
    const shelf = document.createElement("section");
    add(shelf, "h2", { textContent: "Definition" });
    const line = add(shelf, "p");
    add(line, "a", { href: entry.url, textContent: entry.title, className: "found-term" });
    add(line, "span", { textContent: ", in the glossary" });
    return [shelf];
  }

  // Pagefind answers an unknown word with any shorter word that begins it, and does not say so.
  async function isNearMiss(query, best) {
    const text = (await best.data()).content.toLowerCase();
    const words = query.toLowerCase().match(/[\d.]*\d|\p{L}+/gu) ?? [];
    const stems = words.map((word) => (/\d/.test(word) ? word : word.slice(0, 4)));
    return !stems.every((stem) => text.includes(stem));
  }

  async function lookUp(query) {
    const library = await pagefind();
    // Someone who types vr.paired wants its entry, and not the lessons that use it.
    const names = /^(vr|vrlib)\./.test(query) ? ["reference", "book"] : ["book", "reference"];
    const shelves = [];
    let count = 0;
    let matches = false;
    for (const name of names) {
      const { results } = await library.search(query, { filters: { shelf: name } });
      if (!results.length) continue;
      count += results.length;
      matches ||= !(await isNearMiss(query, results[0]));
      shelves.push(await shelfOf(name, results));
      if (name === "reference") shelves.unshift(...(await definitionOf(query, results)));
    }
    if (matches) return { shelves, message: `Found in ${count} ${count === 1 ? "page" : "pages"}.` };
    const nearest = count ? " These pages come nearest." : "";
    return { shelves, message: `Nothing matches “${query}”.${nearest}` };
  }

  function failure() {
    loading = undefined;
    const message =
      location.protocol === "file:"
        ? "Search needs a web server. In the book's folder, run: make serve"
        : "The search index could not be loaded. Check your connection, and try again.";
    return { shelves: [], message };
  }

  document.addEventListener("DOMContentLoaded", () => {
    const dialog = document.getElementById("pst-search-dialog");
    const box = dialog.querySelector("input");
    const found = dialog.querySelector("#found");

    async function update() {
      const query = box.value.trim();
      const outcome = query ? await lookUp(query).catch(failure) : { shelves: [], message: "" };
      if (query !== box.value.trim()) return; // the reader has typed on
      dialog.querySelector("[role=status]").textContent = outcome.message;
      found.replaceChildren(...outcome.shelves);
    }

    let pause;
    box.addEventListener("input", () => {
      clearTimeout(pause);
      pause = setTimeout(update, 150);
    });
    // After Back, the browser may have put the old query into the box.
    box.addEventListener("focus", () => found.hasChildNodes() || update());
    box.form.addEventListener("submit", async (event) => {
      event.preventDefault();
      clearTimeout(pause);
      await update();
      found.querySelector("a")?.focus();
    });
    dialog.querySelector(".close-search").addEventListener("click", () => dialog.close());
    dialog.addEventListener("keydown", (event) => event.key === "Escape" && dialog.close());
  });
})();
