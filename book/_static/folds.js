// Opens the folds round whatever a link points to, and keeps them open for the Back button.
(() => {
  const folds = () => [...document.querySelectorAll("details.fold")];
  const memory = `open folds of ${location.pathname}`;

  function reveal(fragment) {
    const target = document.getElementById(decodeURIComponent(fragment.slice(1)));
    let fold = target?.closest("details");
    while (fold) {
      fold.open = true;
      fold = fold.parentElement.closest("details");
    }
    return target;
  }

  function remember() {
    sessionStorage.setItem(memory, JSON.stringify(folds().map((fold) => fold.open)));
  }

  function recall() {
    const states = JSON.parse(sessionStorage.getItem(memory) ?? "[]");
    folds().forEach((fold, place) => (fold.open = Boolean(states[place])));
  }

  async function arrive() {
    const [navigation] = performance.getEntriesByType("navigation");
    if (navigation?.type === "back_forward") return recall();
    const target = reveal(location.hash);
    if (!target || navigation?.type === "reload") return;
    // Pictures and formulas push the target down as they appear.
    await new Promise((loaded) => window.addEventListener("load", loaded));
    await window.MathJax?.startup?.promise;
    target.scrollIntoView({ behavior: "instant" });
  }

  document.addEventListener("DOMContentLoaded", arrive);
  window.addEventListener("pagehide", remember);
  window.addEventListener("hashchange", () => reveal(location.hash)?.scrollIntoView());
  // A second click on the same link changes no hash, but the reader may have closed the fold.
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href]");
    if (link?.pathname === location.pathname) reveal(link.hash);
  });

  // Paper cannot unfold, so it gets all the text. Closed code and checks are left out.
  let openedForPaper = [];
  window.addEventListener("beforeprint", () => {
    const closed = folds().filter((fold) => !fold.open && !fold.matches(".fold-code, .fold-checks"));
    closed.forEach((fold) => (fold.open = true));
    openedForPaper.push(...closed);
  });
  window.addEventListener("afterprint", () => {
    openedForPaper.forEach((fold) => (fold.open = false));
    openedForPaper = [];
  });
})();
