// The tree's file `schema`, by class.
import { getLines, getTerms } from "../api.js";

/**
 * @typedef {import("../api.js").Term} Term
 * @typedef {{ term: Term, count: number, isValue: boolean }} Target a class, or a datatype
 * @typedef {{ relation: Term, role: string, count: number, targets: Target[] }} Use
 * @typedef {{ term: Term | undefined, count: number, uses: Use[] }} Class with no term for untyped nodes
 */

const MOST_LINES = 3000;
const DATATYPE = /XMLSchema#|rdf-syntax-ns#(langString|HTML|XMLLiteral|JSON)$/;

/** @param {import("../api.js").Graph} graph @param {AbortSignal} signal */
export async function getSchema(graph, signal) {
  const { lines, whole } = await getLines("schema", MOST_LINES, signal);
  const rows = lines.map((line) => line.split("\t"));
  const relations = new Map(graph.relations.map((group) => [group.relation.term, group]));
  const printed = rows.flatMap(([name, , relation, , target]) => [name, target, relations.has(relation) ? "" : relation]);
  const terms = await getTerms(printed.filter((term) => term !== "-"), signal);
  /** @type {Map<string, Class>} */
  const classes = new Map();
  for (const [name, members, relationName, edges, targetName, reached] of rows) {
    const found = classes.get(name) ?? { term: terms.get(name), count: Number(members), uses: [] };
    const group = relations.get(relationName), relation = group?.relation ?? terms.get(relationName);
    const target = terms.get(targetName);
    classes.set(name, found);
    if (!relation) continue;
    if (found.uses.at(-1)?.relation !== relation) {
      found.uses.push({ relation, role: group?.role ?? "other", count: Number(edges), targets: [] });
    }
    if (!target) continue;
    const isValue = target.id === undefined || DATATYPE.test(target.iri ?? "");
    found.uses.at(-1)?.targets.push({ term: target, count: Number(reached), isValue });
  }
  return { classes: [...classes.values()], whole };
}
