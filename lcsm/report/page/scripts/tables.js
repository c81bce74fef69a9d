import { button, element, formatted } from "./dom.js";
import { copyText, inert, saveCsv } from "./saving.js";

const LONG_TEXT = 30;
const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

function sortBy(heading) {
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const compare = heading.classList.contains("number") ? (a, b) => a - b : naturalOrder;
  const body = heading.closest("table").tBodies[0];
  const keyed = [...body.rows].map((row) => {
    const cell = row.cells[heading.cellIndex];
    return { row, key: cell.dataset.value ?? cell.textContent };
  });
  keyed.sort((a, b) => (a.key === "") - (b.key === "") || direction * compare(a.key, b.key));
  body.replaceChildren();
  for (const { row } of keyed) body.append(row);
}

export function makeSortable(table) {
  for (const heading of table.tHead.rows[0].cells) heading.addEventListener("click", () => sortBy(heading));
}

function cellOf(value) {
  if (typeof value === "string") return element("td", value.length > LONG_TEXT ? { className: "long" } : {}, value);
  const cell = element("td", { className: "number" }, formatted(value));
  cell.dataset.value = value ?? "";
  return cell;
}

function copyButton(table, column, heading) {
  const label = heading === "Gene" ? "Copy IDs" : "Copy symbols";
  return button(label, async ({ target }) => {
    const names = new Set([...table.tBodies[0].rows].map((row) => inert(row.cells[column].textContent)));
    names.delete("");
    target.textContent = (await copyText([...names].join("\n"))) ? `Copied ${names.size}` : "The browser refused";
    setTimeout(() => target.replaceChildren(label), 2000);
  });
}

export function tableView({ table: { header, columns }, strong = [], copy = [] }, name) {
  const headings = header.map((text, k) =>
    element("th", { className: typeof columns[k][0] === "string" ? "" : "number" }, button(text)),
  );
  const body = element("tbody");
  for (let i = 0; i < columns[0].length; i++) {
    body.append(element("tr", strong[i] ? { className: "strong" } : {}, ...columns.map((column) => cellOf(column[i]))));
  }
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body);
  makeSortable(table);
  const onscroll = ({ target }) => target.scrollTop > target.scrollHeight / 2 && target.classList.remove("unscrolled");
  return {
    content: element("div", { className: "scroll unscrolled", tabIndex: 0, onscroll }, table),
    buttons: [
      button("Save CSV", () => saveCsv(table, name)),
      ...copy.map((text) => copyButton(table, header.indexOf(text), text)),
    ],
  };
}
