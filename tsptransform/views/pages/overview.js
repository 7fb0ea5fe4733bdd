"use strict";
// Pointing at a trip, in the table or the timeline, shows its walk on the floor plan.
const figure = document.querySelector("figure");

function point(event) {
  const trip = event.target.closest("[data-trip]")?.dataset.trip;
  for (const shown of document.querySelectorAll(".pointed")) shown.classList.remove("pointed");
  figure?.classList.toggle("one-trip", Boolean(trip));
  if (!trip) return;
  for (const part of document.querySelectorAll(`[data-step="${trip}"], [data-trip="${trip}"]`)) {
    part.classList.add("pointed");
  }
}
document.addEventListener("mouseover", point);
document.addEventListener("focusin", point);

// Paper cannot be unfolded.
window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
