"use strict";
// Pointing at a trip, in the table or the timeline, shows its walk on the floor plan.
const figure = document.querySelector("figure");
let pointed;

function point(event) {
  const trip = event.target.closest("[data-trip]")?.dataset.trip;
  if (trip === pointed) return;
  pointed = trip;
  for (const shown of document.querySelectorAll(".pointed")) shown.classList.remove("pointed");
  figure?.classList.toggle("one-trip", Boolean(trip));
  if (!trip) return;
  for (const part of document.querySelectorAll(`[data-step="${trip}"], [data-trip="${trip}"]`)) {
    part.classList.add("pointed");
  }
}
document.addEventListener("mouseover", point);
document.addEventListener("focusin", point);

// The search shows the orders whose name, group or note holds the text, and an exact name first.
const MOST_FOUND = 100; // more would make typing slow
const orders = document.querySelector("#orders");
if (orders) {
  const [field, count, list, body] = ["input", "output", "details", "tbody"].map((part) => orders.querySelector(part));
  const [rows, wasOpen] = [[...body.rows], list.open];
  const textsOf = (row) => [...row.querySelectorAll(".order, .group, .what")].map((cell) => cell.textContent.toLowerCase());
  let texts;
  field.addEventListener("input", () => {
    const wanted = field.value.trim().toLowerCase();
    texts ??= new Map(rows.map((row) => [row, textsOf(row)]));
    const found = rows.filter((row) => texts.get(row).some((text) => text.includes(wanted)));
    found.sort((a, b) => (texts.get(b)[0] === wanted) - (texts.get(a)[0] === wanted));
    const shown = wanted ? found.slice(0, MOST_FOUND) : rows;
    list.open = wanted ? found.length > 0 : wasOpen;
    body.replaceChildren();
    for (const row of shown) body.append(row);
    const rest = shown.length < found.length ? `; the first ${shown.length} are shown` : "";
    count.textContent = wanted ? `${found.length.toLocaleString("en")} found${rest}` : "";
  });
  orders.querySelector(".find").hidden = false;
}

// Paper cannot be unfolded. The list of all orders is printed only if it is open.
window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll(".troubles details")) details.open = true;
});
