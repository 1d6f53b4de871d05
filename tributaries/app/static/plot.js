// The server draws the plot. This script asks for it at the right size, and picks its days.
"use strict";

const DAY_MS = 86_400_000;
const FEWEST_DAYS = 7;
const dayOf = (date) => Date.parse(date) / DAY_MS;
const dateOf = (day) => new Date(Math.round(day) * DAY_MS).toISOString().slice(0, 10);

let axis = [0, 1]; // its ends, as fractions of the picture's width
let isPlotting = false;
let wanted = "";

async function drawPlot() {
  const [caption, plot] = [one("#caption"), one("#plot")];
  if (!caption) return;
  for (const end of ["from", "to"]) {
    const input = document.getElementById(end);
    if (input !== document.activeElement) input.value = caption.dataset[end];
  }
  one("#worst").hidden = !caption.dataset.worst;
  wanted = `/plot?${state}&width=${plot.clientWidth}&height=${plot.clientHeight}`;
  plot.setAttribute("aria-busy", "true");
  if (isPlotting) return;
  isPlotting = true;
  const asked = wanted;
  try {
    const response = await fetch(asked);
    if (response.ok && asked === wanted) {
      const image = one("img", plot);
      const earlier = image.src;
      axis = response.headers.get("Date-Axis").split(" ").map(Number);
      image.src = URL.createObjectURL(await response.blob());
      await image.decode();
      URL.revokeObjectURL(earlier);
      if (asked === wanted) plot.removeAttribute("aria-busy");
    }
  } catch {
    if (plot.isConnected) notify(STOPPED);
  } finally {
    isPlotting = false;
    if (asked !== wanted || !plot.isConnected) drawPlot();
  }
}

/** Return the days of the study, the days that are asked for, and the worst one. */
function days() {
  const { start, end, worst } = one("#caption").dataset;
  const [from, to] = [state.get("from") ?? start, state.get("to") ?? end];
  return [start, end, from, to, worst].map(dayOf);
}

function zoomTo(middle, length) {
  const [start, end] = days();
  length = Math.min(Math.max(length, FEWEST_DAYS), end - start);
  const from = Math.min(Math.max(middle - length / 2, start), end - length);
  state.set("from", dateOf(from));
  state.set("to", dateOf(from + length));
  refresh();
}

function zoom(key) {
  const [, , from, to, worst] = days();
  const [middle, length] = [(from + to) / 2, Math.abs(to - from)];
  const view = {
    "+": [middle, length / 2],
    "=": [middle, length / 2],
    "-": [middle, length * 2],
    ArrowLeft: [middle - length / 2, length],
    ArrowRight: [middle + length / 2, length],
    0: [middle, Infinity],
    w: [worst || middle, worst ? 120 : length],
  }[key];
  if (view) zoomTo(...view);
  return Boolean(view);
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.zoom) zoom(target.dataset.zoom);
});

document.addEventListener("keydown", (event) => {
  const isPlain = !(event.altKey || event.ctrlKey || event.metaKey);
  if (event.target.id === "plot" && isPlain && zoom(event.key)) event.preventDefault();
});

document.addEventListener("change", ({ target }) => {
  if (!target.matches(".zoom input:valid") || !target.value) return;
  state.set(target.id, target.value);
  refresh();
});

document.addEventListener("pointerdown", (down) => {
  const plot = down.target.closest("#plot");
  if (!plot || down.button) return;
  const [box, span, [, , from, to]] = [plot.getBoundingClientRect(), one(".span", plot), days()];
  const place = ({ clientX }) =>
    Math.min(Math.max((clientX - box.left) / box.width, axis[0]), axis[1]);
  const ends = (event) => [place(down), place(event)].sort((a, b) => a - b);
  plot.setPointerCapture(down.pointerId);
  plot.onpointermove = (event) => {
    const [left, right] = ends(event);
    span.hidden = false;
    Object.assign(span.style, { left: `${100 * left}%`, right: `${100 - 100 * right}%` });
  };
  plot.onpointerup = plot.onpointercancel = (event) => {
    span.hidden = true;
    plot.onpointermove = plot.onpointerup = plot.onpointercancel = null;
    if (event.type !== "pointerup" || Math.abs(event.clientX - down.clientX) < 5) return;
    const perWidth = (Math.abs(to - from) + 1) / (axis[1] - axis[0]);
    const [first, last] = ends(event).map((x) => Math.min(from, to) + (x - axis[0]) * perWidth);
    zoomTo((first + last) / 2, last - first);
  };
});

addEventListener("resize", () => drawPlot());
drawPlot();
