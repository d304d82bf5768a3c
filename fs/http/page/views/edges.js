// All the edges of a pattern, a page at a time.
import { getEdges } from "../api.js";
import { address, counted, html } from "../dom.js";
import { pageOf, pager, shellCommand, table } from "../parts/controls.js";
import { notice } from "../parts/states.js";
import { nameOf, pathOf, showRelation, showTerm } from "../parts/terms.js";

const PAGE = 50;
const FIELDS = /** @type {const} */ (["source", "relation", "destination"]);

/** @type {import("../main.js").View} */
export async function edgesView({ graph, parameters, signal }) {
  const pattern = Object.fromEntries(FIELDS.map((field) => [field, parameters.get(field) ?? undefined]));
  const page = pageOf(parameters), first = page * PAGE;
  const found = await getEdges(pattern, first, PAGE, signal);
  const terms = FIELDS.map((field) => found[field]);
  const title = terms.flatMap((term) => term ? nameOf(term) : []).join(" · ") || "All edges";
  const turn = (/** @type {number} */ to) => { location.hash = address("edges", { ...pattern, page: to + 1 }); };
  const rows = found.edges.map((edge) => edge.map((term, field) =>
    field === 1 ? showRelation(term) : showTerm(term, { spelled: !terms[field] })));
  const path = `match/${terms.map((term) => term ? pathOf(term) : "_").join("/")}/srd:${first}-${first + PAGE - 1}.names`;
  return {
    title,
    content: [
      html("header", { class: "heading" }, html("p", { class: "eyebrow" }, counted(found.count, "edge")),
        html("div", { class: "section-head" },
          html("h1", { class: "pattern" }, terms.map((term, field) => html("span", { class: term ? "" : "any" },
            term ? showTerm(term) : `any ${FIELDS[field]}`))),
          pager(found.count, PAGE, page, turn))),
      rows.length ? html("div", { class: "card" }, table([...FIELDS], rows)) : notice("empty", "No edges here"),
      rows.length > 15 && pager(found.count, PAGE, page, turn),
      shellCommand("cat", graph, path)],
  };
}
