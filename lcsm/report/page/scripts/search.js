// Answers from what search.py lists.
import { element, formatted } from "./dom.js";
import { unpacked } from "./unpack.js";

const MOST_SIMILAR = 12;
const folded = (text) => text.trim().toLowerCase();
const spaced = (text) => folded(text).replaceAll("_", " ");

async function loadIndex() {
  const index = await unpacked(document.getElementById("index"));
  // A gene is also found without its Ensembl version, and by any one name of a group.
  const parts = (name) => [name.replace(/^(ens[a-z]*\d+)\.\d+$/, "$1"), ...name.split(/\s*(?:[|;]|\/\/\/)\s*/)];
  const spellings = (name) => (/[|;/]|^ens/.test(name) ? [name, ...parts(name)] : [name]);
  index.names = index.ids.map((id, gene) => [...spellings(folded(id)), ...spellings(folded(index.symbols[gene]))]);
  index.sections = document.querySelectorAll("details.module");
  return index;
}

function moduleLink(index, module) {
  return element("a", { href: `#${index.sections[module].id}` }, index.modules[module]);
}

function geneAnswer(index, gene) {
  const [id, symbol, within] = [index.ids[gene], index.symbols[gene], index.within[gene]];
  const name = element("b", {}, symbol && symbol !== id ? `${symbol} (${id})` : id);
  if (!within) return [name, ` was left out: ${index.reasons[index.reason[gene - index.within.length]]}.`];
  const places = within.flatMap(([module, kme], k) => [
    k ? " and in " : " is in ",
    moduleLink(index, module),
    ` (kME ${formatted(kme)})`,
  ]);
  if (!within.length) {
    places.push(` is in no module: ${index.unassigned}`);
    const nearest = index.nearest[gene];
    if (nearest !== null)
      places.push(". It is closest to ", moduleLink(index, nearest), ` (kME ${formatted(index.nearestKme[gene])})`);
  }
  const partners = index.partners[gene].flatMap((other, k) =>
    other < 0 ? [] : [`${index.symbols[other] || index.ids[other]} (${formatted(index.r[gene][k])})`],
  );
  return [
    name,
    ...places,
    ".",
    element("br"),
    element("span", { className: "note" }, `Nearest partners (r): ${partners.join(", ") || "none"}`),
  ];
}

function answersTo(index, text) {
  const query = folded(text);
  const genes = (test) => index.names.flatMap((names, gene) => (names.some(test) ? [gene] : []));
  const exact = genes((name) => name === query);
  const similar =
    query.length < 2 ? [] : genes((name) => name.startsWith(query)).filter((gene) => !exact.includes(gene));
  const modules = index.modules.flatMap((name, module) => (folded(name) === query ? [module] : []));
  const topics = query.length < 2 ? [] : index.topics.filter(([name]) => spaced(name).includes(spaced(query)));
  topics.sort((a, b) => (spaced(b[0]) === spaced(query)) - (spaced(a[0]) === spaced(query)));
  const lines = [
    ...exact.map((gene) => geneAnswer(index, gene)),
    ...modules.map((module) => [
      moduleLink(index, module),
      ": ",
      index.sections[module].querySelector(".label").textContent,
    ]),
    ...topics.map(([, module, said]) => [moduleLink(index, module), ` ${said}.`]),
  ];
  if (!lines.length)
    lines.push([`No gene of the input is named ${text.trim()}, and no significant gene set or trait matches.`]);
  if (similar.length) lines.push([element("i", {}, "Names that begin alike:")]);
  lines.push(...similar.slice(0, MOST_SIMILAR).map((gene) => geneAnswer(index, gene)));
  if (similar.length > MOST_SIMILAR) lines.push([`and ${similar.length - MOST_SIMILAR} more`]);
  return lines;
}

export async function startSearch(field, found) {
  const index = await loadIndex();
  function answer() {
    found.replaceChildren();
    for (const line of field.value.trim() ? answersTo(index, field.value) : []) found.append(element("p", {}, ...line));
    found.hidden = !found.hasChildNodes();
  }
  field.addEventListener("input", answer);
  field.addEventListener("focus", answer);
  document.addEventListener("click", ({ target }) => {
    if (target !== field && (!found.contains(target) || target.closest("a"))) found.hidden = true;
  });
  answer(); // the reader may have typed already
}
