// A node: what it is, its edges each way, and its neighbourhood.
import { getEdges, getNode } from "../api.js";
import { address, counted, digits, fill, html } from "../dom.js";
import { pager, section, shellCommand } from "../parts/controls.js";
import { neighbourhood } from "../parts/neighbourhood.js";
import { failure, notice } from "../parts/states.js";
import { dot, nameOf, nodeAddress, outsideLink, pathOf, showRelation, showTerm } from "../parts/terms.js";

/** @typedef {import("../api.js").Group} Group */

const PAGE = 8; // as many as the server sends at first

/** Links come before texts, long lists after both, and what the heading shows comes last. @param {Group} group */
function rank({ role, nodes, count }) {
  if (role !== "other") return role === "synonym" ? 2 : 5;
  if (count > PAGE) return 4;
  return nodes[0]?.kind === "literal" ? 3 : nodes[0]?.kind === "blank" ? 1 : 0;
}

/** @param {Group} group @param {"source" | "destination"} place of the node @param {string} term @param {AbortSignal} signal */
function showGroup({ relation, count, nodes }, place, term, signal) {
  const pattern = { [place]: term, relation: relation.term };
  const list = html("ul");
  let wanted = 0;
  const show = (/** @type {import("../api.js").Term[]} */ terms) =>
    fill(list, terms.map((each) => html("li", {}, showTerm(each, { spelled: true }))));
  /** @param {number} page */
  async function turn(page) {
    wanted = page;
    try {
      const { edges } = await getEdges(pattern, page * PAGE, PAGE, signal);
      if (wanted === page) show(edges.map((edge) => edge[place === "source" ? 2 : 0]));
    } catch (error) {
      fill(list, html("li", {}, failure(error, () => turn(page))));
    }
  }
  show(nodes);
  const all = html("a", { href: address("edges", pattern) }, `List all ${digits(count)}`);
  return html("div", { class: "group" },
    html("dt", {}, showRelation(relation)),
    html("dd", {}, list, count > nodes.length && html("div", { class: "row" }, pager(count, PAGE, 0, turn), all)));
}

/** @param {import("../api.js").NodePage} page @param {"out" | "in"} way @param {AbortSignal} signal */
function showEdges(page, way, signal) {
  const place = way === "out" ? "source" : "destination", count = way === "out" ? page.outCount : page.inCount;
  const groups = [...page[way]].sort((a, b) => rank(a) - rank(b));
  const all = html("a", { href: address("edges", { [place]: page.node.term }) }, counted(count, "edge"));
  return section(way === "out" ? "Edges out" : "Edges in", count > 0 && all, count
    ? html("dl", { class: `card groups ${way}` }, groups.map((group) => showGroup(group, place, page.node.term, signal)))
    : html("p", { class: "card quiet" }, way === "out" ? "No edge leaves this node." : "No edge leads to this node."));
}

/** @type {import("../main.js").View} */
export async function nodeView({ graph, parameters, signal }) {
  const page = await getNode(parameters.get("term") ?? "", signal);
  const { node, types, description } = page, name = nameOf(node);
  const heading = html("header", { class: "heading" },
    html("div", { class: "row" }, types.map((type) =>
      html("a", { class: "chip", href: nodeAddress(type), title: type.term }, dot(type.name), nameOf(type)))),
    html("h1", {}, html("bdi", {}, name)),
    html("p", { class: "identity" }, node.term !== name && html("code", {}, node.term),
      node.iri && /^https?:/i.test(node.iri) && outsideLink(node.iri)),
    description !== name && description && html("p", { class: "description", dir: "auto" }, description));
  if (!page.outCount && !page.inCount) {
    const asRelation = graph.relations.find(({ relation }) => relation.term === node.term)?.relation;
    const onward = asRelation && html("p", {}, "It is a relation: see the edges of ", showRelation(asRelation), ".");
    return { title: name, content: [heading, notice("empty", "No edge starts or ends here", onward)] };
  }
  const figure = neighbourhood(page, signal);
  return {
    title: name,
    content: [heading,
      html("div", { class: figure ? "node drawn" : "node" },
        figure && section("Neighbourhood", null, figure),
        showEdges(page, "out", signal), showEdges(page, "in", signal)),
      shellCommand("cat", graph, `nodes/${pathOf(node)}/about`)],
  };
}
