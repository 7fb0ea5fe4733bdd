"use strict";
const rows = document.querySelectorAll("tbody tr");
const parts = document.querySelectorAll("[data-step]");
const buttons = Object.fromEntries([...document.querySelectorAll("button")].map((b) => [b.id, b]));
const last = rows.length - 1;
const picture = document.querySelector("figure > svg");
const wholeView = picture?.getAttribute("viewBox");
let current = 0; // step 0 shows the whole route

// The location stays an element, which keeps it on one line.
function instruction() {
  const row = rows[current];
  const texts = (selector) => [...row.querySelectorAll(selector)].map((part) => part.textContent);
  const place = row.querySelector(".place code").cloneNode(true);
  if (current === 0) return ["Start at ", place];
  if (current === last) return ["End at ", place];
  const lots = texts(".product .lot").join("; ");
  const goods = `${texts(".quantity")} × ${texts(".product strong")}${lots && ` (${lots})`}`;
  const totes = row.querySelectorAll(".tote").length > 1 ? "several totes" : texts(".tote")[0];
  const into = totes ? `, into ${totes.toLowerCase()}` : "";
  return [`Stop ${current} of ${last - 1}: take ${goods} at `, place, into];
}

// Brings the row out from under the bar, and from under the picture where that lies above it.
function follow(row) {
  const box = row.getBoundingClientRect();
  let [top, bottom] = [0, window.innerHeight];
  for (const cover of document.querySelectorAll("nav, figure")) {
    const style = getComputedStyle(cover);
    const { height, right } = cover.getBoundingClientRect();
    if (style.position === "fixed") bottom -= height;
    else if (right > box.left + 1) top = Math.max(top, parseFloat(style.top) + height);
  }
  window.scrollBy(0, Math.min(box.top - top, Math.max(box.bottom + 8 - bottom, 0)));
}

// A picture above the table is small, so it closes in on the way to the current stop.
function zoom() {
  if (!picture) return;
  const leg = picture.querySelector(".leg.current");
  if (!leg || getComputedStyle(picture.closest(".beside")).display === "flex") {
    picture.setAttribute("viewBox", wholeView);
    return;
  }
  const { x, y, width, height } = leg.getBBox();
  const [w, h] = [Math.max(width, 160) + 100, Math.max(height, 100) + 100];
  picture.setAttribute("viewBox", `${x + (width - w) / 2} ${y + (height - h) / 2} ${w} ${h}`);
}

function show(step) {
  current = Math.min(Math.max(step, 0), last);
  for (const part of parts) {
    const own = Number(part.dataset.step);
    part.classList.toggle("done", own < current);
    part.classList.toggle("current", current > 0 && own === current);
    part.classList.toggle("ahead", current > 0 && own > current);
  }
  buttons.back.disabled = buttons.whole.disabled = current === 0;
  buttons.next.disabled = current === last;
  document.body.classList.toggle("under-way", current > 0);
  document.querySelector("output").replaceChildren(...instruction());
  const bar = document.querySelector("nav").offsetHeight;
  document.body.style.setProperty("--bar", `${bar}px`);
  zoom();
  if (current > 0) follow(rows[current]);
  else window.scrollTo(0, 0);
}

const keys = {
  ArrowLeft: () => show(current - 1),
  ArrowRight: () => show(current + 1),
  Escape: () => show(0),
  Home: () => show(0),
  End: () => show(last),
};
document.addEventListener("keydown", (event) => {
  if (!(event.key in keys) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  keys[event.key]();
});
window.addEventListener("beforeprint", () => picture?.setAttribute("viewBox", wholeView));
window.addEventListener("afterprint", zoom);
buttons.back.onclick = keys.ArrowLeft;
buttons.next.onclick = keys.ArrowRight;
buttons.whole.onclick = keys.Escape;
buttons.print.onclick = () => window.print();
for (const part of parts) part.onclick = () => show(Number(part.dataset.step));

document.querySelector("nav").hidden = false;
show(0);
