// The nodes that match some words.
import { getHits } from "../api.js";
import { address, counted, html, shorten } from "../dom.js";
import { pageOf, pager, shellCommand } from "../parts/controls.js";
import { notice } from "../parts/states.js";
import { marked, matchOf, searchBox } from "../parts/suggest.js";
import { dot, nameOf, nodeAddress } from "../parts/terms.js";

const PAGE = 20;

/** @param {import("../api.js").Hit} hit @param {string} words */
function showHit(hit, words) {
  const { node } = hit;
  return html("li", {}, html("a", { href: nodeAddress(node) }, dot(node.type),
    html("span", {}, html("b", {}, marked(shorten(nameOf(node), 200), words)), " ",
      node.kind === "iri" && html("code", {}, shorten(node.term, 60)), matchOf(hit, words)),
    html("small", {}, node.type && `${node.type} · `, counted(hit.degree, "edge"))));
}

/** @type {import("../main.js").View} */
export async function searchView({ graph, parameters, signal }) {
  const words = parameters.get("words") ?? "", page = pageOf(parameters), typed = words.replace(/\*$/, "");
  const { count, hits } = await getHits(words, page * PAGE, PAGE, signal);
  const turn = (/** @type {number} */ to) => { location.hash = address("search", { words, page: to + 1 }); };
  const path = `search/${words.replace(/[\s/]+/g, "_")}:${page * PAGE}-${page * PAGE + PAGE - 1}`;
  return {
    title: typed || "Search",
    content: [html("div", { class: "narrow" }, searchBox(typed).element,
      count ? [
        html("div", { class: "section-head" }, html("h1", {}, counted(count, "match", "matches")), pager(count, PAGE, page, turn)),
        html("ol", { class: "card hits" }, hits.map((hit) => showHit(hit, words))),
        pager(count, PAGE, page, turn),
      ] : notice("search", "Nothing matches", "A node is found if one of its texts has all the words. Try fewer, or shorter ones."),
      words && shellCommand("cat", graph, path))],
  };
}
