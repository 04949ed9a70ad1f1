// MathJax 3 never breaks a formula in the running text, so on a phone a long one loses its end.
// This lets the line break where TeX would: after a relation or an operator, outside brackets.
(() => {
  const FEWEST_SYMBOLS = 8; // a shorter formula is better kept whole
  const LONGEST_PIECE = 14; // after this many symbols, break even inside brackets
  const OPENING = ".mjx-c28, .mjx-c5B, .mjx-c7B";
  const CLOSING = ".mjx-c29, .mjx-c5D, .mjx-c7D";
  const COMMA = ".mjx-c2C";

  const isSign = (symbol, glyphs) => symbol.matches("mjx-mo") && symbol.querySelector(glyphs);
  // MathJax gives an operator a space of size 3 before it, and a relation one of size 4.
  const isOperator = (symbol) => symbol.matches('mjx-mo:is([space="3"], [space="4"])');

  function allowBreaks(formula) {
    const symbols = [...formula.children];
    let piece = null;
    let depth = 0;
    for (const symbol of symbols) {
      piece ??= formula.appendChild(document.createElement("mjx-piece"));
      piece.append(symbol);
      if (isSign(symbol, OPENING)) depth += 1;
      if (isSign(symbol, CLOSING)) depth -= 1;
      const isLong = piece.childElementCount >= LONGEST_PIECE;
      if (isOperator(symbol) && (depth <= 0 || isLong)) piece = null;
      else if (isSign(symbol, COMMA) && isLong) piece = null;
    }
    formula.classList.add("breakable");
  }

  // A browser would also break between a formula and the full stop after it.
  function keepPunctuation(span) {
    const following = span.nextSibling;
    const marks = following?.nodeType === Node.TEXT_NODE && following.data.match(/^[.,;:?!)’”]+/);
    if (!marks) return;
    following.data = following.data.slice(marks[0].length);
    span.append(marks[0]);
  }

  document.addEventListener("DOMContentLoaded", async () => {
    await window.MathJax?.startup?.promise;
    document.querySelectorAll("span.math").forEach(keepPunctuation);
    for (const formula of document.querySelectorAll("span.math mjx-math")) {
      const isLong = formula.querySelectorAll("mjx-c").length >= FEWEST_SYMBOLS;
      if (isLong && !formula.closest("table")) allowBreaks(formula);
    }
  });
})();
