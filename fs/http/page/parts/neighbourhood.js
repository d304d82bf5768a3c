// The picture of a node's neighbours, which a click on any of them extends.
import { getEdges, getNode } from "../api.js";
import { counted, fill, html, shorten } from "../dom.js";
import { Picture } from "./picture.js";
import { colourOf, dot, nameOf, nodeAddress } from "./terms.js";

/**
 * @typedef {import("../api.js").Term} Term
 * @typedef {import("../api.js").NodePage} NodePage
 * @typedef {import("../api.js").Group & { leaves: boolean, drawn: number }} Branch
 */

const FIRST_NODES = 14;
const MORE_NODES = 8;
const MOST_NODES = 150;

/** @param {Term} term */
const look = (term, radius = 7) => ({
  key: term.term, label: nameOf(term), colour: colourOf(term.type),
  radius: term.kind === "blank" ? radius - 2 : radius,
});

/** The relations that lead to nodes. Those to blank nodes come last. @param {NodePage} page @returns {Branch[]} */
function branchesOf(page) {
  const out = page.out.filter(({ role }) => role === "other").map((group) => ({ ...group, leaves: true }));
  const all = [...out, ...page.in.map((group) => ({ ...group, leaves: false }))];
  return all.filter(({ nodes }) => nodes.some(({ kind }) => kind !== "literal"))
    .map((group) => ({ ...group, nodes: [...group.nodes], drawn: 0 }))
    .sort((a, b) => Number(a.nodes[0].kind === "blank") - Number(b.nodes[0].kind === "blank"));
}

class Neighbourhood {
  /** @type {Map<string, Term>} */
  terms = new Map();
  /** @type {Map<string, Branch[]>} */
  branches = new Map();
  busy = false;

  /** @param {NodePage} page @param {AbortSignal} signal */
  constructor(page, signal) {
    this.signal = signal;
    this.picture = new Picture("The node's neighbours", (key) => this.extend(key, MORE_NODES));
    this.caption = html("figcaption", { "aria-live": "polite" });
    this.terms.set(page.node.term, page.node);
    this.branches.set(page.node.term, branchesOf(page));
    this.picture.add(look(page.node, 12));
  }

  /** Draws the next edge of a branch. @param {string} key @param {Branch} branch */
  async grow(key, branch) {
    const { relation, leaves, nodes } = branch;
    if (branch.drawn === nodes.length) {
      const pattern = { relation: relation.term, [leaves ? "source" : "destination"]: key };
      const { edges } = await getEdges(pattern, nodes.length, 2 * MORE_NODES, this.signal);
      nodes.push(...edges.map((edge) => edge[leaves ? 2 : 0]));
    }
    const node = nodes[branch.drawn++];
    if (!node) branch.drawn = branch.count; // the graph has changed
    if (!node || node.kind === "literal") return;
    this.terms.set(node.term, node);
    this.picture.add(look(node), key);
    this.picture.link(leaves ? key : node.term, leaves ? node.term : key, relation.name);
  }

  /** Takes an edge of each relation in turn, so that a large one hides no other. @param {string} key @param {number} wanted */
  async addNeighbours(key, wanted) {
    const branches = this.branches.get(key) ?? branchesOf(await getNode(key, this.signal));
    const goal = Math.min(this.terms.size + wanted, MOST_NODES);
    this.branches.set(key, branches);
    for (let round = 0; round < 40 && this.terms.size < goal; round++) {
      for (const branch of branches) {
        if (branch.drawn < branch.count && this.terms.size < goal) await this.grow(key, branch);
      }
    }
    const left = branches.reduce((sum, { count, drawn }) => sum + count - drawn, 0);
    if (this.terms.size >= MOST_NODES) return "the picture is full";
    return left ? `${counted(left, "more link")}; click to add some` : "all its links are shown";
  }

  /** @param {string} key @param {number} wanted */
  async extend(key, wanted) {
    const term = this.terms.get(key);
    if (!term || this.busy) return;
    this.busy = true;
    const state = await this.addNeighbours(key, wanted).catch((error) => error.message);
    this.busy = false;
    this.picture.select(key);
    this.picture.arrange();
    fill(this.caption, wanted === FIRST_NODES ? html("span", {}, "Click a node to add its neighbours.") : [
      dot(term.type), html("a", { href: nodeAddress(term) }, shorten(nameOf(term), 50)), html("span", {}, state),
    ]);
  }
}

/** Null for a node that has only values. @param {NodePage} page @param {AbortSignal} signal */
export function neighbourhood(page, signal) {
  if (!branchesOf(page).length) return null;
  const around = new Neighbourhood(page, signal);
  around.extend(page.node.term, FIRST_NODES);
  return html("figure", { class: "card" }, around.picture.element, around.caption);
}
