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
startSearch(document.getElementById("search"), document.getElementById("found"));
followModules();
unfoldForPrinting();
for (const holder of document.querySelectorAll(".views:not(.module .views)")) showViews(holder);
