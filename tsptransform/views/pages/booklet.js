"use strict";
// An address that ends in #trips=4,7,9 shows and prints only those sheets.
function choose() {
  const wanted = location.hash.match(/^#trips=(.*)/)?.[1].split(",");
  for (const part of document.querySelectorAll("article, .cover")) {
    part.hidden = Boolean(wanted) && !wanted.includes(part.dataset.trip);
  }
}
window.addEventListener("hashchange", choose);
choose();
