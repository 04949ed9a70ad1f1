// Set the equations, and then start the slides. MathJax reads its settings from this object.
window.MathJax = {
  // The menu would fetch parts of MathJax that are not in this file.
  options: { enableMenu: false },
  startup: {
    ready() {
      // So would the choices saved by the menu on the book's own pages.
      MathJax._.ui.menu.Menu.Menu.MENU_STORAGE = "MathJax-Menu-Settings-Slides";
      MathJax.startup.defaultReady();
    },
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      await Reveal.initialize({
        width: 1280,
        height: 720,
        margin: 0,
        minScale: 0.1,
        maxScale: 8,
        center: false,
        display: "flex",
        transition: "none",
        controlsTutorial: false,
        slideNumber: "c/t",
        hash: true,
        scrollActivationWidth: null,
        plugins: [RevealNotes],
      });
    },
  },
};

// The overview of the slides has a layout of its own, which does not print.
addEventListener("beforeprint", () => Reveal.toggleOverview(false));

const actions = {
  "full-screen": () => document.documentElement.requestFullscreen(),
  "speaker-view": () => Reveal.getPlugin("notes").open(),
  print: () => window.print(),
};
for (const [id, action] of Object.entries(actions)) {
  document.getElementById(id).addEventListener("click", action);
}
// An iPhone has no full screen for a page.
document.getElementById("full-screen").hidden = !document.fullscreenEnabled;
