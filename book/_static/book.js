// The bibliography is marked up as a list, but its entries are not marked as items of one.
document.addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll(".citation").forEach((entry) => entry.setAttribute("role", "listitem")),
);

// A wide table, formula or line of code scrolls by itself, so the keyboard has to be able to reach it.
window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const scrollers = "pre, .output, div.math, div.math mjx-container, .pst-scrollable-table-container";
  const watcher = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      const overflows = target.scrollWidth > target.clientWidth || target.scrollHeight > target.clientHeight;
      if (overflows) target.tabIndex = 0;
    }
  });
  document.querySelector("article")?.querySelectorAll(scrollers).forEach((box) => watcher.observe(box));
});
