// Keeps the page up to date without reloading it, so that the reader keeps their place.

import { drawCharts } from "./charts.js";
import { makeSortable } from "./tables.js";

const EVERY_MILLISECONDS = 30_000;
const REPLACED = [".masthead", "main"];

async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(EVERY_MILLISECONDS) });
  if (!response.ok) throw new Error(response.statusText);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const controls = () => [...document.querySelectorAll("a, button, summary, [tabindex]")];
  const focused = controls().indexOf(document.activeElement);
  const scrolled = [...document.querySelectorAll(".table-frame")].map((frame) => [frame.scrollLeft, frame.scrollTop]);

  // A chart that is already drawn moves into the new page, where it is redrawn in place.
  for (const chart of document.querySelectorAll("[data-figure]")) {
    fresh.querySelector(`[data-figure="${chart.dataset.figure}"]`)?.replaceWith(chart);
  }
  for (const details of document.querySelectorAll("details[id][open]")) {
    fresh.getElementById(details.id)?.setAttribute("open", "");
  }
  for (const part of REPLACED) document.querySelector(part).replaceWith(fresh.querySelector(part));
  document.title = fresh.title;
  makeSortable(document);
  document.querySelectorAll(".table-frame").forEach((frame, index) => frame.scrollTo(...(scrolled[index] ?? [0, 0])));
  controls()[focused]?.focus({ preventScroll: true });
  await drawCharts(document);
}

function warn() {
  if (document.getElementById("offline")) return;
  const warning = Object.assign(document.createElement("p"), { id: "offline", className: "callout error", role: "alert" });
  warning.textContent = "The site cannot be reached, so these figures may be out of date. Still trying.";
  document.querySelector("main").prepend(warning);
}

const update = () => document.hidden || refresh().catch(warn);
setInterval(update, EVERY_MILLISECONDS);
document.addEventListener("visibilitychange", update);
