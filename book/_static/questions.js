// Makes a button of each option. Pressing it shows that option's reason, from the folded answer.
(() => {
  function makeButton(paragraph, reason) {
    const [letter, ...words] = paragraph.childNodes;
    const text = document.createElement("span");
    text.append(...words);
    const button = document.createElement("button");
    button.type = "button";
    button.append(letter, text);

    // A screen reader speaks whatever is put into a status.
    const feedback = document.createElement("div");
    feedback.setAttribute("role", "status");
    const option = document.createElement("div");
    option.className = "option";
    option.append(button, feedback);
    paragraph.replaceWith(option);

    button.addEventListener("click", async () => {
      await window.MathJax?.startup?.promise;
      option.classList.add(reason.classList.contains("right") ? "right" : "wrong");
      feedback.replaceChildren(reason.querySelector("p").cloneNode(true));
    });
  }

  function build(question) {
    const options = question.querySelector(".options");
    const reasons = question.querySelectorAll(".reason");
    options.setAttribute("role", "group");
    options.setAttribute("aria-label", question.querySelector(".admonition-title").textContent);
    [...options.children].forEach((paragraph, place) => makeButton(paragraph, reasons[place]));
  }

  document.addEventListener("DOMContentLoaded", () =>
    document.querySelectorAll(".question").forEach(build),
  );
})();
