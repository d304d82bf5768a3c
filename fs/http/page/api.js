// Asking the server. Addresses are relative, so the page also works under a proxy's path.
import { encode } from "./dom.js";

/**
 * @typedef {object} Term
 * @property {string} term as the tree prints it
 * @property {"iri" | "blank" | "literal" | "label"} kind
 * @property {string} name
 * @property {string} [caption] a short description of a node that has no name
 * @property {string} [iri]
 * @property {string} [language]
 * @property {string} [datatype]
 * @property {number} [id] missing if the graph lacks the term
 * @property {number} [out] how many edges leave it
 * @property {string} [type] the name of its first type
 * @property {[string, string][]} [inside] of a blank node: the names on its first edges
 *
 * @typedef {{ relation: Term, role: string, count: number, nodes: Term[] }} Group
 * @typedef {{ node: Term, description: string, types: Term[], out: Group[], in: Group[],
 *   outCount: number, inCount: number }} NodePage
 * @typedef {{ source?: Term, relation?: Term, destination?: Term, count: number,
 *   edges: [Term, Term, Term][] }} EdgePage
 * @typedef {{ node: Term, text: Term, relation?: Term, degree: number }} Hit
 * @typedef {{ store: string, rdf: boolean, edges: number, nodes: number, relationCount: number,
 *   graphCount: number, bytes: number, changed: number, relations: Group[],
 *   graphs: { graph: Term, count: number }[] }} Graph
 * @typedef {{ source?: string, relation?: string, destination?: string }} Pattern
 */

export class ServerError extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** The token lasts as long as the tab. @param {string} token */
export function useToken(token) {
  sessionStorage.setItem("kgfs-token", token);
}

/** @param {string} path @param {RequestInit} options */
export async function ask(path, options) {
  const headers = new Headers(options.headers);
  const token = sessionStorage.getItem("kgfs-token");
  if (token) headers.set("Authorization", `Bearer ${token}`);
  const response = await fetch(path, { ...options, headers }).catch((error) => {
    if (options.signal?.aborted) throw error;
    throw new ServerError(0, "The server does not answer. Is kgfs still running?");
  });
  if (!response.ok) throw new ServerError(response.status, (await response.text()).trim());
  return response;
}

/**
 * @param {string} view
 * @param {Record<string, string | number | undefined>} parameters
 * @param {AbortSignal} signal
 */
async function explore(view, parameters, signal) {
  return (await ask(`explore/${view}?${encode(parameters)}`, { signal })).json();
}

/** @type {(signal: AbortSignal) => Promise<Graph>} */
export const getGraph = (signal) => explore("graph", {}, signal);

/** @type {(term: string, signal: AbortSignal) => Promise<NodePage>} */
export const getNode = (term, signal) => explore("node", { term }, signal);

/** @type {(pattern: Pattern, from: number, most: number, signal: AbortSignal) => Promise<EdgePage>} */
export const getEdges = (pattern, from, most, signal) =>
  explore("edges", { ...pattern, from, most }, signal);

/**
 * @type {(words: string, from: number, most: number, signal: AbortSignal) =>
 *   Promise<{ count: number, hits: Hit[] }>}
 */
export const getHits = (words, from, most, signal) =>
  explore("search", { words, from, most }, signal);

/**
 * Looks up printed terms. What is no term, or too long to send back, is left out.
 * @param {string[]} printed
 * @param {AbortSignal} signal
 */
export async function getTerms(printed, signal) {
  const wanted = [...new Set(printed)].filter((term) => term && term.length < 5000);
  /** @type {Map<string, Term>} */
  const found = new Map();
  const batches = [];
  while (wanted.length) batches.push(wanted.splice(0, 250));
  await Promise.all(batches.map(async (batch) => {
    const response = await ask("explore/terms", { method: "POST", body: batch.join("\n"), signal });
    /** @type {{ terms: (Term | null)[] }} */
    const { terms } = await response.json();
    terms.forEach((term, i) => term && found.set(batch[i], term));
  }));
  return found;
}

/**
 * Reads whole lines from the start of an answer, and hangs up once it has `most`.
 * @param {Response} response
 * @param {number} most
 */
export async function readLines(response, most) {
  const body = /** @type {ReadableStream<Uint8Array<ArrayBuffer>>} */ (response.body);
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  /** @type {string[]} */
  let lines = [];
  for (let rest = ""; lines.length <= most;) {
    const { done, value } = await reader.read();
    if (done) return { lines, whole: true };
    lines = lines.concat((rest + value).split("\n"));
    rest = lines.pop() ?? "";
  }
  await reader.cancel();
  return { lines: lines.slice(0, most), whole: false };
}

/** @param {string} path @param {number} most @param {AbortSignal} signal */
export async function getLines(path, most, signal) {
  return readLines(await ask(`tree/${path}`, { signal }), most);
}
