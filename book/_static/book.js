// The bibliography is marked up as a list, but its entries are not marked as items of one.
document.addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll(".citation").forEach((entry) => entry.setAttribute("role", "listitem")),
);

// A wide table, formula or line of code scrolls by itself. It shows on which side there is more,
// and the keyboard can reach it.
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const scrollers = "pre, .output, div.math mjx-container, .fold-checks > div, .pst-scrollable-table-container";

  function markEdges(box) {
    const hidden = box.scrollWidth - box.clientWidth;
    box.classList.toggle("more-left", box.scrollLeft > 1);
    box.classList.toggle("more-right", hidden - box.scrollLeft > 1);
    if (hidden > 0 || box.scrollHeight > box.clientHeight) box.tabIndex = 0;
  }

  // The cue changes the box's height, which a ResizeObserver may not do while it reports.
  const watcher = new ResizeObserver((changes) =>
    requestAnimationFrame(() => changes.forEach(({ target }) => markEdges(target))),
  );
  for (const box of document.querySelectorAll(`article :is(${scrollers})`)) {
    watcher.observe(box);
    box.addEventListener("scroll", () => markEdges(box), { passive: true });
  }
});

// A drawer or the search box closes once the reader has chosen where to go.
document.addEventListener("click", (event) => {
  if (event.target.closest("dialog a[href]")) {
    document.querySelectorAll("dialog[open]").forEach((dialog) => dialog.close());
  }
});

// Paper is white, so it gets the light theme's colours.
(() => {
  const settings = document.documentElement.dataset;
  let themeOnScreen;
  window.addEventListener("beforeprint", () => {
    themeOnScreen ??= settings.theme;
    settings.theme = "light";
  });
  window.addEventListener("afterprint", () => {
    settings.theme = themeOnScreen ?? settings.theme;
    themeOnScreen = undefined;
  });
})();
