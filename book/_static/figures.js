// A tap on a figure shows it large enough to read, which matters most on a phone.
(() => {
  function makeViewer() {
    const viewer = document.createElement("dialog");
    viewer.className = "enlarged";
    viewer.setAttribute("aria-label", "Enlarged figure");
    viewer.innerHTML = `
      <header><span>Drag the figure to see the rest.</span><button type="button">Close</button></header>
      <div class="picture" tabindex="0"><img alt=""></div>`;
    viewer.addEventListener("click", () => viewer.close());
    // Sphinx's own script keeps the Escape key from closing a dialog.
    viewer.addEventListener("keydown", (event) => event.key === "Escape" && viewer.close());
    return document.body.appendChild(viewer);
  }

  document.addEventListener("DOMContentLoaded", () => {
    const viewer = makeViewer();
    for (const picture of document.querySelectorAll("article figure img")) {
      const button = document.createElement("button");
      button.type = "button";
      button.className = "enlarge";
      button.title = "Enlarge the figure";
      (picture.closest("a") ?? picture).replaceWith(button);
      button.append(picture);
      button.addEventListener("click", () => {
        Object.assign(viewer.querySelector("img"), { src: picture.src, alt: picture.alt });
        viewer.showModal();
        viewer.querySelector(".picture").scrollTo(0, 0);
      });
    }
  });
})();
