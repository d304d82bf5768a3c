// Queries that are made for the graph at hand, from its schema and one of its edges.
import { getEdges } from "../api.js";
import { shorten } from "../dom.js";
import { getSchema } from "./schema.js";
import { isNumeric, nameOf, sparqlOf } from "./terms.js";

/**
 * @typedef {import("../api.js").Term} Term
 * @typedef {import("../api.js").Graph} Graph
 * @typedef {import("./schema.js").Class} Class
 * @typedef {{ title: string, text: string }} Example
 */

/** @param {Term} relation @param {Set<string>} taken */
function variableFor(relation, taken) {
  let name = relation.name.replace(/[^A-Za-z0-9]+/g, "_").replace(/^_|_$/g, "") || "value";
  while (taken.has(name)) name += "2";
  taken.add(name);
  return `?${name}`;
}

/** @param {Class} main @returns {Example[]} */
function aboutClass({ term, uses, count }) {
  const type = uses.find(({ role }) => role === "type")?.relation;
  if (!term || !type || term.kind === "blank") return [];
  const member = `?item ${type.term === "rdf:type" ? "a" : sparqlOf(type)} ${sparqlOf(term)}`;
  const values = uses.filter((use) => use.targets[0]?.isValue && use.count <= 1.2 * count);
  const taken = new Set(["item"]);
  const columns = [...values].sort((a, b) => Number(b.role !== "other") - Number(a.role !== "other"))
    .slice(0, 3).map(({ relation }) => `  OPTIONAL { ?item ${sparqlOf(relation)} ${variableFor(relation, taken)} }\n`);
  const examples = [
    { title: `Members of ${nameOf(term)}`, text: `SELECT * WHERE {\n  ${member} .\n${columns.join("")}}\nLIMIT 100` },
    {
      title: "The size of each class",
      text: `SELECT ?class (COUNT(*) AS ?members) WHERE {\n  ?item ${sparqlOf(type)} ?class\n}\nGROUP BY ?class\nORDER BY DESC(?members)`,
    },
  ];
  const measure = values.find(({ targets }) => isNumeric(targets[0].term.iri))?.relation;
  if (!measure) return examples;
  const value = variableFor(measure, new Set(["item"]));
  return [...examples, {
    title: `The highest ${measure.name}`,
    text: `SELECT ?item ${value} WHERE {\n  ${member} ;\n    ${sparqlOf(measure)} ${value}\n}\nORDER BY DESC(${value})\nLIMIT 20`,
  }];
}

/** @param {Term} relation @param {Term | undefined} node one that it leads to @returns {Example[]} */
function aboutLinks(relation, node) {
  const link = sparqlOf(relation);
  const busiest = {
    title: `Most linked by ${relation.name}`,
    text: `SELECT ?node (COUNT(*) AS ?links) WHERE {\n  ?other ${link} ?node\n}\nGROUP BY ?node\nORDER BY DESC(?links)\nLIMIT 20`,
  };
  if (!node) return [busiest];
  const name = shorten(nameOf(node), 40), spelled = sparqlOf(node);
  const word = nameOf(node).match(/[\p{L}\p{N}]{3,}/u)?.[0];
  const named = node.caption || node.kind === "label" || !node.iri?.endsWith(node.name);
  return [
    busiest,
    { title: `All about ${name}`, text: `SELECT ?relation ?value WHERE {\n  ${spelled} ?relation ?value\n}` },
    { title: `Chains of ${relation.name} to it`, text: `SELECT ?start WHERE {\n  ?start ${link}+ ${spelled}\n}\nLIMIT 100` },
    { title: "Its neighbours, as a graph", text: `CONSTRUCT WHERE {\n  ?neighbour ?relation ${spelled}\n}\nLIMIT 100` },
    ...word && named ? [{ title: `Search for “${word}”`, text: `SELECT ?node WHERE {\n  ?node kgfs:search "${word}"\n}\nLIMIT 100` }] : [],
  ];
}

/** @param {Graph} graph @param {AbortSignal} signal @returns {Promise<Example[]>} */
export async function getExamples(graph, signal) {
  const { classes } = await getSchema(graph, signal);
  const main = classes.find(({ term, uses }) => term && uses.some(({ role }) => role === "name")) ?? classes[0];
  const use = main?.uses.find(({ role, targets }) => role === "other" && !targets[0]?.isValue);
  const examples = main ? aboutClass(main) : [];
  if (use) {
    const { edges } = await getEdges({ relation: use.relation.term }, Math.floor(use.count / 3), 30, signal);
    const node = edges.map((edge) => edge[2]).find(({ kind }) => kind === "iri" || kind === "label");
    examples.push(...aboutLinks(use.relation, node));
  }
  if (graph.graphCount) {
    examples.push({
      title: "The size of each graph",
      text: "SELECT ?graph (COUNT(*) AS ?edges) WHERE {\n  GRAPH ?graph { ?s ?r ?d }\n}\nGROUP BY ?graph\nORDER BY DESC(?edges)",
    });
  }
  return [...examples, {
    title: "The size of each relation",
    text: "SELECT ?relation (COUNT(*) AS ?edges) WHERE {\n  ?s ?relation ?d\n}\nGROUP BY ?relation\nORDER BY DESC(?edges)",
  }];
}
