// The first view: what the graph holds, and a place to start searching.
import { address, counted, digits, html, icon } from "../dom.js";
import { section, shellCommand, timeAgo } from "../parts/controls.js";
import { Picture } from "../parts/picture.js";
import { getSchema } from "../parts/schema.js";
import { later, notice } from "../parts/states.js";
import { searchBox } from "../parts/suggest.js";
import { colourOf, dot, nameOf, nodeAddress, showRelation, sparqlOf } from "../parts/terms.js";

/**
 * @typedef {import("../api.js").Graph} Graph
 * @typedef {import("../parts/schema.js").Class} Class
 * @typedef {import("../dom.js").Child} Child
 */

const DRAWN_CLASSES = 12;

/** @param {number} bytes */
function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(bytes || 1) / 10));
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["bytes", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/**
 * The first few of `items`, and a button for the next.
 * @template T
 * @param {HTMLElement} list
 * @param {T[]} items
 * @param {number} first
 * @param {(item: T) => HTMLElement} show
 */
function folded(list, items, first, show) {
  const button = html("button", { class: "link more" });
  /** @param {number} count */
  const unfold = (count) => {
    list.append(...items.slice(list.children.length, list.children.length + count).map(show));
    button.textContent = `${digits(items.length - list.children.length)} more`;
    button.hidden = list.children.length === items.length;
  };
  button.addEventListener("click", () => unfold(10 * first));
  unfold(first);
  return [list, button];
}

/** @param {Child} name @param {Child} detail @param {number} count @param {number} most */
function countedRow(name, detail, count, most) {
  return html("li", { "--share": count / most }, html("span", { class: "what" }, name, detail),
    html("span", { class: "count" }, digits(count)));
}

/** @param {Class} members */
function membersAddress({ term, uses }) {
  const type = uses.find(({ role }) => role === "type")?.relation;
  return term && (type ? address("edges", { relation: type.term, destination: term.term }) : nodeAddress(term));
}

/** @param {Class} members */
function classCard(members) {
  const { term, count } = members, name = term ? nameOf(term) : "Without a class";
  const uses = members.uses.filter(({ role }) => role !== "type");
  const most = Math.max(...uses.map((use) => use.count));
  /** @param {import("../parts/schema.js").Use} use */
  const row = ({ relation, count, targets: [target] }) => countedRow(showRelation(relation),
    target && html("small", {}, target.isValue ? target.term.name : [dot(target.term.name), nameOf(target.term)]),
    count, most);
  return html("article", { class: "card class", "--colour": colourOf(term?.name) },
    html("header", {}, dot(term?.name),
      html("h3", { title: term?.term }, term ? html("a", { href: membersAddress(members) }, name) : name),
      html("span", { class: "count" }, counted(count, "node"))),
    uses.length ? folded(html("ul", { class: "counts" }), uses, 6, row) : html("p", { class: "quiet" }, "They have only their type."));
}

/** Null unless there are classes that link to each other. @param {Class[]} all */
function classPicture(all) {
  const classes = new Map(all.filter(({ term }) => term).slice(0, DRAWN_CLASSES).map((each) => [each.term?.term, each]));
  const picture = new Picture("How the classes link", (key) => {
    location.hash = membersAddress(/** @type {Class} */ (classes.get(key))) ?? "";
  });
  const links = [...classes.values()].flatMap(({ term, uses }) => uses.filter(({ role }) => role !== "type")
    .flatMap(({ relation, targets }) => targets.slice(0, 2).filter((target) => classes.has(target.term.term))
      .map((target) => [term?.term ?? "", target.term.term, relation.name])));
  for (const { term, count } of classes.values()) {
    if (!term || !links.some(([from, to]) => from === term.term || to === term.term)) continue;
    const radius = 6 + 14 * Math.sqrt(count / all[0].count);
    picture.add({ key: term.term, label: nameOf(term), colour: colourOf(term.name), radius });
  }
  for (const [from, to, label] of links) picture.link(from, to, label);
  picture.arrange();
  return picture.vertices.size > 1 ? picture.element : null;
}

/** @param {import("../api.js").Term} term */
const prefixOf = ({ kind, term }) => kind === "iri" && /^[\w.-]+(?=:)/.exec(term)?.[0];

/** @param {Graph} graph */
function relationList({ relations, relationCount }) {
  const sorted = [...relations].sort((a, b) => b.count - a.count);
  return section("Relations", relationCount > sorted.length && `the first ${digits(sorted.length)}`,
    html("div", { class: "card" }, folded(html("ul", { class: "counts columns" }), sorted, 18, ({ relation, count }) =>
      countedRow(showRelation(relation), html("code", {}, prefixOf(relation)), count, sorted[0].count))));
}

/** @param {Graph} graph */
function graphList({ graphs, graphCount }) {
  const most = Math.max(...graphs.map(({ count }) => count));
  /** @param {Graph["graphs"][0]} named */
  const row = ({ graph, count }) => {
    const text = `SELECT * WHERE {\n  GRAPH ${sparqlOf(graph)} { ?source ?relation ?destination }\n}\nLIMIT 100`;
    const href = graph.kind === "blank" ? undefined : address("query", { text });
    return countedRow(html("a", { href }, graph.term), null, count, most);
  };
  return section("Named graphs", graphCount > graphs.length && `the first ${graphs.length} of ${digits(graphCount)}`,
    html("div", { class: "card" }, folded(html("ul", { class: "counts columns" }), graphs, 12, row)));
}

/** @param {Graph} graph */
function figures(graph) {
  const shown = [["edges", digits(graph.edges)], ["nodes", digits(graph.nodes)],
    ["relations", digits(graph.relationCount)], ["on disk", size(graph.bytes)]];
  return html("dl", { class: "figures" },
    shown.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

/** @type {import("../main.js").View} */
export async function overview({ graph, signal }) {
  const search = searchBox(""), drawing = html("div", { class: "hero-picture" });
  const hero = html("div", { class: "hero" }, html("div", {},
    html("p", { class: "eyebrow" }, "Knowledge graph, changed ", timeAgo(new Date(1000 * graph.changed))),
    html("h1", {}, graph.store.replace(/\.kgfs$/, "")), search.element, figures(graph),
    html("a", { class: "onward", href: address("query") }, "Or ask it a question in SPARQL", icon("next"))), drawing);
  if (!graph.edges) {
    const empty = notice("empty", "This graph has no edges yet", "Add a file of them, and load this page again.");
    return { title: "Overview", content: [hero, empty, shellCommand("add", graph, "FILE")] };
  }
  const schema = later("Working out the schema…", async () => {
    const { classes, whole } = await getSchema(graph, signal);
    drawing.append(classPicture(classes) ?? "");
    const count = classes.filter(({ term }) => term).length;
    return count > 0 && section("Schema", `${whole ? "" : "the largest "}${counted(count, "class", "classes")}`,
      folded(html("div", { class: "classes" }), classes, 6, classCard));
  });
  return {
    title: "Overview",
    content: [hero, schema, relationList(graph), graph.graphCount > 0 && graphList(graph),
      shellCommand("cat", graph, "stats", "schema.names")],
    focus: search.input,
  };
}
