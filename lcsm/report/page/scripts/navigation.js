import { fitChartsToPaper } from "./charts.js";
import { showViews } from "./views.js";

function openAddress(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target?.matches("details.module")) return;
  target.open = true;
  target.scrollIntoView();
}

// The address names the module that was opened last.
export function followModules() {
  for (const section of document.querySelectorAll("details.module")) {
    section.addEventListener("toggle", () => {
      const named = location.hash === `#${section.id}`;
      if (section.open) showViews(section.querySelector(".views"));
      if (section.open !== named) history.replaceState(null, "", section.open ? `#${section.id}` : "#modules");
    });
  }
  addEventListener("hashchange", () => openAddress(location.hash));
  openAddress(location.hash);
}

export function unfoldForPrinting() {
  const closed = [];
  addEventListener("beforeprint", () => {
    closed.push(...document.querySelectorAll("details.fold:not([open])"));
    for (const fold of closed) fold.open = true;
    fitChartsToPaper(true);
  });
  addEventListener("afterprint", () => {
    for (const fold of closed.splice(0)) fold.open = false;
    fitChartsToPaper(false);
  });
}
