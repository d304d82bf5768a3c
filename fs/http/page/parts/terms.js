// Showing terms, and spelling them for a shell or for SPARQL.
import { address, html, icon, shorten } from "../dom.js";

/** @typedef {import("../api.js").Term} Term */

const LONG_TEXT = 420;
const NUMERIC = /#(integer|decimal|double|float|int|long|short|nonNegativeInteger|positiveInteger)$/;

/** @param {Term} term */
export function nameOf(term) {
  if (term.caption) return term.caption;
  const unnamed = term.kind === "blank" && term.name === term.term;
  return unnamed ? term.type ?? "blank node" : term.name || term.term;
}

/** @param {string | undefined} datatype */
export const isNumeric = (datatype) => NUMERIC.test(datatype ?? "");

const COLOURS = 8;
/** @type {Map<string, number>} */
const colours = new Map();

/** A type keeps its colour, and has one of its own while there are any. @param {string | undefined} type */
export function colourOf(type) {
  if (!type) return "var(--faint)";
  if (!colours.has(type)) {
    let colour = [...type].reduce((hash, character) => (hash * 33 + character.charCodeAt(0)) % 9973, 0) % COLOURS;
    while (colours.size < COLOURS && [...colours.values()].includes(colour)) colour = (colour + 3) % COLOURS;
    colours.set(type, colour);
  }
  return `var(--colour-${colours.get(type)})`;
}

/** @param {string | undefined} type */
export const dot = (type) => html("span", { class: "dot", "--colour": colourOf(type) });

/** Only an http or https address may lead outside. @param {string} text */
export function outsideLink(text) {
  if (!/^https?:\/\/\S+$/i.test(text)) return html("span", {}, text);
  return html("a", { href: text, class: "outside", target: "_blank", rel: "noopener noreferrer" },
    text, icon("outside"));
}

/** @param {Term} term */
function literal(term) {
  const text = html("bdi", {}, shorten(term.name, LONG_TEXT) || '""');
  /** @param {{ target: HTMLElement }} event */
  const onclick = ({ target }) => {
    text.textContent = term.name;
    target.remove();
  };
  const tag = term.language ?? (!isNumeric(term.datatype) && term.datatype?.replace(/^.*[#/]/, ""));
  const look = isNumeric(term.datatype) ? "number" : term.name.length > 80 ? "long" : "";
  return html("span", { class: `literal ${look}`, title: term.datatype },
    text, term.name.length > text.textContent.length && html("button", { class: "link", onclick }, "more"),
    tag && html("span", { class: "tag" }, tag));
}

/** @param {Term} term */
export const nodeAddress = (term) => address("node", { term: term.term });

/** A link to a node, or a literal's text. @param {Term} term */
export function showTerm(term, { spelled = false } = {}) {
  if (term.kind === "literal") return literal(term);
  if (term.id === undefined) return html("span", { class: "literal", title: term.term }, term.term);
  const name = nameOf(term);
  const inside = term.inside?.map(([relation, value]) =>
    html("span", {}, html("i", {}, relation), " ", html("bdi", {}, shorten(value, 60))));
  const adds = spelled && term.kind !== "blank" && term.term !== `<${name}>` &&
    !(name.length > 20 ? term.term.endsWith(name) : term.term === name);
  return html("span", { class: "term" },
    html("a", { href: nodeAddress(term), title: term.term }, html("bdi", {}, shorten(name, 200))),
    adds && " ", adds && html("code", {}, shorten(term.term, 48)),
    inside && html("span", { class: "inside" }, inside));
}

/** A link to all the edges of a relation. @param {Term} relation */
export function showRelation(relation) {
  return html("a", {
    class: "relation", href: address("edges", { relation: relation.term }), title: relation.term,
  }, html("bdi", {}, relation.name.split(/(?<=_)/).flatMap((piece, i) => [i > 0 && html("wbr"), piece])));
}

/** The term's name in a path of the tree. @param {Term} term */
export function pathOf(term) {
  const unfit = /\||^(\.\.?|_|@\d+|\?.*)$/s.test(term.term) || term.term.length > 80;
  return unfit ? `@${term.id}` : term.term.replaceAll("/", "|");
}

/** @param {Term} term */
export function sparqlOf(term) {
  if (term.kind === "label") return /[\s<>"{}|^`\\]/.test(term.term) ? JSON.stringify(term.term) : `<${term.term}>`;
  return term.kind !== "iri" || /^[\w-]*:\w([\w.-]*[\w-])?$/.test(term.term) ? term.term : `<${term.iri}>`;
}
