"use strict";
const table = document.getElementById("module-table");
const rows = [...table.tBodies[0].rows];
const genes = JSON.parse(document.getElementById("genes").textContent);
const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

function sortBy(heading) {
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const numeric = heading.classList.contains("number");
  const key = (row) => {
    const cell = row.cells[heading.cellIndex];
    return numeric ? Number(cell.dataset.value) : cell.textContent.trim();
  };
  const missing = (value) => value === "" || Number.isNaN(value);
  const compare = (a, b) => missing(a) - missing(b) || direction * (numeric ? a - b : naturalOrder(a, b));
  table.tBodies[0].append(...[...rows].sort((a, b) => compare(key(a), key(b))));
}

function describe([id, symbol, row]) {
  const name = symbol && symbol !== id ? `${symbol} (${id})` : id;
  return `${name} is in ${row < 0 ? "no module" : rows[row].cells[0].textContent.trim()}`;
}

function search(text) {
  const query = text.trim().toLowerCase();
  const where = (test) => genes.analysed.filter(([id, symbol]) => test(id.toLowerCase()) || test(symbol.toLowerCase()));
  const exact = query ? where((name) => name === query) : [];
  const found = exact.length || query.length < 2 ? exact : where((name) => name.startsWith(query));
  const holding = new Set(found.map(([, , row]) => row));
  rows.forEach((row, i) => {
    row.hidden = !(holding.has(i) || (!exact.length && row.textContent.toLowerCase().includes(query)));
  });
  const lines = found.slice(0, 6).map(describe);
  if (found.length > 6) lines.push(`and ${found.length - 6} more`);
  for (const [reason, ids] of Object.entries(query ? genes.dropped : {})) {
    const dropped = ids.find((id) => id.toLowerCase() === query);
    if (dropped) lines.unshift(`${dropped} was left out: ${reason}`);
  }
  if (!lines.length && rows.every((row) => row.hidden)) lines.push("No analysed gene or module matches");
  document.getElementById("found").textContent = lines.join("; ");
}

function openTarget(hash) {
  const target = document.getElementById(hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}

for (const heading of table.tHead.rows[0].cells) heading.addEventListener("click", () => sortBy(heading));
document.getElementById("search").addEventListener("input", (event) => search(event.target.value));
document.addEventListener("click", (event) => openTarget(event.target.closest("a")?.hash ?? ""));
openTarget(location.hash);
