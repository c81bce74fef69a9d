import { followModules, unfoldForPrinting } from "./navigation.js";
import { saveCsv } from "./saving.js";
import { startSearch } from "./search.js";
import { makeSortable } from "./tables.js";
import { showViews } from "./views.js";

const moduleTable = document.getElementById("module-table");
if (moduleTable) {
  makeSortable(moduleTable);
  document.getElementById("save-modules").addEventListener("click", () => saveCsv(moduleTable, "modules"));
}
followModules();
unfoldForPrinting();
// The chart library keeps the browser busy for a second, so the search comes first.
await startSearch(document.getElementById("search"), document.getElementById("found"));
for (const holder of document.querySelectorAll(".views:not(.module .views)")) await showViews(holder);
