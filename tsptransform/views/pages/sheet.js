"use strict";
const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const texts = (selector, row) => all(selector, row).map((part) => part.textContent.trim());

const rows = new Map(all("tr[data-step]").map((row) => [Number(row.dataset.step), row]));
const [first, last] = [[...rows.keys()][0], [...rows.keys()].at(-1)]; // the start and the end
const stops = [...rows.keys()].slice(1, -1);
const parts = all("[data-step]");
const buttons = Object.fromEntries(all("button").map((button) => [button.id, button]));
const [field, verdict] = [one("#scan"), one("#verdict")];
const picture = one("figure > svg");
const wholeView = picture?.getAttribute("viewBox");
const signs = all("g.signs text:not([font-weight])").map((text) => [text, text.getAttribute("y")]);
let current = first; // which shows the whole route

// Stepping

function goods(row) {
  const lots = texts(".product .lot", row).join("; ");
  return `${texts(".quantity", row)} × ${texts(".product strong", row)}${lots && ` (${lots})`}`;
}

// The location stays an element, which keeps it on one line.
function instruction() {
  const row = rows.get(current);
  const place = one(".place > code", row).cloneNode(true);
  if (current === first) return ["Start at ", place];
  if (current === last) return ["End at ", place];
  const totes = texts(".tote", row);
  const into = totes.length ? `, into ${totes[1] ? "several totes" : totes[0].toLowerCase()}` : "";
  return [`Stop ${current} of ${last - 1}: take ${goods(row)} at `, place, into];
}

// Brings the row out from under the bar, and from under the picture where that lies above it.
function follow(row) {
  const box = row.getBoundingClientRect();
  let [top, bottom] = [0, window.innerHeight];
  for (const cover of all("nav, figure")) {
    const style = getComputedStyle(cover);
    const { height, right } = cover.getBoundingClientRect();
    if (style.position === "fixed") bottom -= height;
    else if (right > box.left + 1) top = Math.max(top, parseFloat(style.top) + height);
  }
  window.scrollBy(0, Math.min(box.top - top, Math.max(box.bottom + 8 - bottom, 0)));
}

function zoomOut() {
  picture?.setAttribute("viewBox", wholeView);
  for (const [sign, y] of signs) {
    sign.setAttribute("y", y);
    sign.removeAttribute("style");
  }
}

// A picture above the table is small, so it closes in on the way to the current stop.
function zoom() {
  zoomOut();
  const leg = picture && one(".leg.current", picture);
  if (!leg || getComputedStyle(picture.closest(".beside")).display === "flex") return;
  const box = leg.getBBox();
  const [width, height] = [Math.max(box.width, 160) + 100, Math.max(box.height, 100) + 100];
  const [x, y] = [box.x + (box.width - width) / 2, box.y + (box.height - height) / 2];
  picture.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
  // The aisles' numbers come along at the upper edge, as many as are legible.
  const size = 12 / picture.getScreenCTM().a;
  let taken = -Infinity;
  for (const [sign, own] of signs) {
    const [middle, half] = [Number(sign.getAttribute("x")), size * (0.35 * sign.textContent.length + 0.2)];
    const fits = middle - half >= taken;
    if (fits) taken = middle + half;
    sign.setAttribute("y", Math.max(own, y + 1.4 * size));
    sign.style.cssText = fits ? `font-size:${size}px; stroke:#fff; stroke-width:${size / 2}px` : "display:none";
  }
}

function show(step) {
  current = Math.min(Math.max(step, first), last);
  const isUnderWay = current > first;
  for (const part of parts) {
    const own = Number(part.dataset.step);
    part.classList.toggle("done", own < current);
    part.classList.toggle("current", isUnderWay && own === current);
    part.classList.toggle("ahead", isUnderWay && own > current);
  }
  buttons.back.disabled = buttons.whole.disabled = !isUnderWay;
  buttons.next.disabled = current === last;
  document.body.classList.toggle("under-way", isUnderWay);
  one("output").replaceChildren(...instruction());
  document.body.style.setProperty("--bar", `${one("nav").offsetHeight}px`);
  zoom();
  if (isUnderWay) follow(rows.get(current));
  else window.scrollTo(0, 0);
}

// Ticks. They are stored under the file's place and a digest of its trip and its day.

const PREFIX = "tsptransform ticks ";
const KEPT = 7 * 24 * 3600 * 1000; // milliseconds
const key = `${PREFIX}${one("nav").dataset.sheet} ${location.pathname}`;
const box = (stop) => one("input", rows.get(stop));
const isOpen = (stop) => !box(stop).checked;
// The stop that is shown, if it is open, or the next one that is, or one that was skipped.
const openStop = () => stops.find((stop) => stop >= current && isOpen(stop)) ?? stops.find(isOpen);

function saveTicks() {
  const ticked = stops.filter((stop) => !isOpen(stop));
  buttons.clear.hidden = ticked.length === 0;
  try {
    if (ticked.length) localStorage.setItem(key, JSON.stringify({ time: Date.now(), ticked }));
    else localStorage.removeItem(key);
  } catch {
    if (ticked.length) verdict.append(" This browser keeps no ticks, so do not reload.");
  }
}

function loadTicks() {
  let ticked = [];
  try {
    for (const name of Object.keys(localStorage).filter((name) => name.startsWith(PREFIX))) {
      if (JSON.parse(localStorage[name]).time < Date.now() - KEPT) localStorage.removeItem(name);
    }
    ticked = JSON.parse(localStorage.getItem(key))?.ticked ?? [];
  } catch {} // saving will say so
  for (const stop of stops) box(stop).checked = ticked.includes(stop);
  buttons.clear.hidden = ticked.length === 0;
  return ticked.length > 0;
}

// Scanning. A hand scanner types its code, and then Enter or Tab.

// An EAN or UPC is the same with more zeros before it. Other numbers are not, so it must add up.
function gtin(code) {
  if (!/^(\d{8}|\d{12,14})$/.test(code)) return undefined;
  const digits = code.padStart(14, "0");
  const sum = [...digits].reduce((sum, digit, place) => sum + digit * (place % 2 ? 1 : 3), 0);
  return sum % 10 ? undefined : digits;
}

function matches(stop, typed) {
  const { sku, barcode = sku } = rows.get(stop).dataset;
  const code = typed.replace(/^\][A-Za-z]\d/, ""); // some scanners first name the symbology
  const item = gtin(code.match(/^(?:\(01\)|01)(\d{14})/)?.[1] ?? code); // as in a GS1 code
  const isText = (own) => [typed, code].some((text) => text.normalize() === own.trim().normalize());
  return isText(sku) || isText(barcode) || (item !== undefined && item === gtin(barcode));
}

function say(kind, words) {
  verdict.className = kind;
  verdict.textContent = words;
  if (kind !== "wrong") return;
  navigator.vibrate?.(300);
  const sound = (say.sound ??= new AudioContext());
  const tone = new OscillatorNode(sound, { type: "square", frequency: 220 });
  tone.connect(new GainNode(sound, { gain: 0.2 })).connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + 0.3);
}

function scanned(code) {
  const stop = openStop();
  const row = rows.get(stop);
  const own = stops.filter((other) => matches(other, code));
  if (own.includes(stop)) {
    box(stop).checked = true;
    const puts = texts(".put > :first-child", row).join(", ");
    say("right", `✓ Stop ${stop}: ${goods(row)}${puts.startsWith("→") ? " " : puts && ": "}${puts}`);
    saveTicks();
    current = stop;
  } else if (row && JSON.parse(row.dataset.near).includes(code)) {
    say("near", `${code} is right. Now scan the product.`);
  } else {
    const other = own.find(isOpen);
    const what = other ? `belongs to stop ${other}` : own.length ? `is picked already, at stop ${own.at(-1)}` : "is not on this sheet";
    say("wrong", `✗ Wrong: ${code} ${what}.`);
  }
  show(openStop() ?? last);
}

// Keys and clicks

function go(step) {
  say("", "");
  show(step);
}

const keys = {
  ArrowLeft: () => go(current - 1),
  ArrowRight: () => go(current + 1),
  Escape: () => go(first),
  Home: () => go(first),
  End: () => go(last),
};
document.addEventListener("keydown", (event) => {
  const isAltGr = event.getModifierState("AltGraph");
  if ((event.altKey || event.ctrlKey || event.metaKey) && !isAltGr) return;
  const code = field.value.trim();
  if (code && ["Enter", "Tab", "Escape"].includes(event.key)) {
    event.preventDefault();
    field.value = "";
    if (event.key !== "Escape") scanned(code);
  } else if (event.key in keys && !code) {
    event.preventDefault();
    keys[event.key]();
  } else if (event.key.length === 1 && event.key !== " ") {
    field.focus({ preventScroll: true }); // so the key lands there, wherever the focus was
  }
});
// Some scanners paste their code into whatever has the focus, so a tap hands it back.
document.addEventListener("click", (event) => {
  if (event.detail > 0 && getSelection().type !== "Range") field.focus({ preventScroll: true });
});
for (const part of parts) {
  part.onclick = (event) => {
    go(Number(part.dataset.step));
    if (!event.target.matches("input")) return;
    saveTicks();
    show(openStop() ?? last);
  };
}
buttons.back.onclick = keys.ArrowLeft;
buttons.next.onclick = keys.ArrowRight;
buttons.whole.onclick = keys.Escape;
buttons.print.onclick = () => window.print();
buttons.clear.onclick = () => {
  if (!confirm("Clear all ticks of this sheet?")) return;
  for (const stop of stops) box(stop).checked = false;
  saveTicks();
  go(first);
};
window.addEventListener("beforeprint", zoomOut);
window.addEventListener("afterprint", zoom);
window.addEventListener("storage", (event) => event.key === key && loadTicks()); // from another tab

if (signs.length) picture.append(signs[0][0].parentNode); // above the walk, which they may lie on
history.scrollRestoration = "manual";
one("nav").hidden = buttons.clear.parentNode.hidden = false;
show(loadTicks() ? (openStop() ?? last) : first);
field.focus({ preventScroll: true });
