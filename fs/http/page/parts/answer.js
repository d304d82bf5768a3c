// Running a query or an update, and showing what comes of it.
import { ask, getTerms, readLines } from "../api.js";
import { address, counted, fill, html, icon } from "../dom.js";
import { pager, table } from "./controls.js";
import { tokenize } from "./editor.js";
import { later, notice } from "./states.js";
import { showRelation, showTerm } from "./terms.js";

/**
 * @typedef {import("../api.js").Graph} Graph
 * @typedef {{ text: string, form: string, graph: Graph, signal: AbortSignal }} Asked
 */

const MOST_ROWS = 10000;
const PAGE = 50;

/** SELECT, ASK, CONSTRUCT, DESCRIBE, or UPDATE for any change. @param {string} text */
export function formOf(text) {
  const words = tokenize(text.slice(0, 50000)).filter(({ kind }) => kind === "keyword").map((token) => token.text.toUpperCase());
  const first = words.find((word) => word !== "PREFIX" && word !== "BASE") ?? "SELECT";
  return /^(INSERT|DELETE|WITH|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY)$/.test(first) ? "UPDATE" : first;
}

/** @param {Asked} asked @param {string} parameters */
function send({ text, form, signal }, parameters) {
  const headers = { "Content-Type": form === "UPDATE" ? "application/sparql-update" : "application/sparql-query" };
  return ask(`sparql?${parameters}`, { method: "POST", body: text, headers, signal });
}

/** @param {Asked} asked @param {string[]} heads @param {string[][]} rows */
async function rowTable({ text, graph, signal }, heads, rows) {
  const terms = await getTerms(rows.flat(), signal);
  const relations = new Map(graph.relations.map(({ relation }) => [relation.term, relation]));
  // Among plain labels, a count of 7 must not become a link to the node 7.
  const computed = new Set(graph.rdf ? [] : [...text.matchAll(/\bAS\s+[?$]([\p{L}\p{N}_]+)/giu)].map((match) => match[1]));
  return table(heads, rows.map((row) => row.map((cell, column) => {
    const term = terms.get(cell), relation = relations.get(cell);
    if (computed.has(heads[column])) return cell;
    return relation ? showRelation(relation) : term ? showTerm(term, { spelled: true }) : cell;
  })));
}

/** @param {Asked} asked @param {string[]} heads @param {string[]} lines */
async function pagedTable(asked, heads, lines) {
  /** @param {number} page */
  const make = (page) => rowTable(asked, heads, lines.slice(page * PAGE, (page + 1) * PAGE).map((line) => line.split("\t")));
  const place = html("div", {}, await make(0));
  return html("div", {}, place, pager(lines.length, PAGE, 0, (page) => fill(place, later("Looking up names…", () => make(page)))));
}

/** The whole answer is asked for anew, and is saved only if all of it came. @param {Asked} asked */
function downloads(asked) {
  const rows = asked.form === "SELECT" || asked.form === "ASK";
  const formats = rows ? [["CSV", "safe-csv", "csv"], ["TSV", "tsv", "tsv"], ["JSON", "json", "json"], ["XML", "xml", "xml"]]
    : [...asked.graph.rdf ? [["N-Triples", "nt", "nt"], ["JSON-LD", "jsonld", "jsonld"]] : [],
      ["CSV", "safe-csv", "csv"], ["GraphML", "graphml", "graphml"]];
  const state = html("span", { role: "status" });
  /** @param {string} format @param {string} extension */
  async function save(format, extension) {
    fill(state, "Downloading…");
    try {
      const href = URL.createObjectURL(await (await send(asked, `format=${format}`)).blob());
      html("a", { href, download: `answer.${extension}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
      fill(state);
    } catch (error) {
      fill(state, `Not saved: ${/** @type {Error} */ (error).message}`);
    }
  }
  return html("div", { class: "downloads" }, state, icon("download"), formats.map(([name, format, extension]) =>
    html("button", { class: "link", "aria-label": `Download as ${name}`, onclick: () => save(format, extension) }, name)));
}

/** @param {Asked} asked @param {HTMLElement} answer @param {string} summary */
function tabbed(asked, answer, summary) {
  const panel = html("div", {}, answer);
  /** @param {string} format @param {string} meanwhile */
  const text = (format, meanwhile) => () => later(meanwhile, async () =>
    html("pre", { class: "plan", tabindex: 0 }, await (await send(asked, `format=${format}`)).text()));
  /** @type {[string, () => HTMLElement][]} */
  const choices = [["Answer", () => answer], ["Plan", text("plan", "Planning…")],
    ["Timing", text("analysis", "Running it again, with each step timed…")]];
  const tabs = choices.map(([name, make], chosen) => html("button", {
    "aria-pressed": String(!chosen),
    onclick: () => {
      tabs.forEach((tab, i) => { tab.ariaPressed = String(i === chosen); });
      fill(panel, make());
    },
  }, name));
  return html("div", { class: "card" }, html("div", { class: "bar tabs" },
    html("div", { class: "switch" }, tabs), html("span", { class: "quiet summary", role: "status" }, summary), downloads(asked)), panel);
}

/** @param {Asked} asked */
async function runQuery(asked) {
  const began = performance.now(), { form } = asked;
  const response = await send(asked, "format=lines&notices");
  const { lines, whole } = await readLines(response, MOST_ROWS + Number(form === "SELECT")).catch(() => {
    throw new Error("The answer broke off before its end, perhaps at the server's limit on time.");
  });
  const milliseconds = performance.now() - began;
  const time = milliseconds < 1000 ? `${Math.ceil(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  const notices = decodeURIComponent(response.headers.get("Kgfs-Notices") ?? "").split("\n").filter(Boolean)
    .map((line) => html("p", { class: "hint" }, icon("warning"), line.replace(/^query: /, "")));
  if (form === "ASK") return [...notices, tabbed(asked, html("p", { class: "verdict" }, lines[0]), time)];
  const heads = form === "SELECT" ? (lines.shift() ?? "").split("\t").map((head) => head.slice(1)) : ["source", "relation", "destination"];
  const count = counted(lines.length, form === "SELECT" ? "row" : "edge");
  const answer = lines.length ? await pagedTable(asked, heads, lines) : notice("empty", "Nothing matches this query");
  return [...notices, tabbed(asked, answer, `${whole ? "" : "the first "}${count} in ${time}`)];
}

/** @param {string} text @param {Graph} graph @param {AbortSignal} signal */
export async function runRequest(text, graph, signal) {
  const asked = { text, form: formOf(text), graph, signal };
  if (asked.form !== "UPDATE") return runQuery(asked);
  const { added, removed } = await (await send(asked, "")).json();
  return [notice("done", `${counted(added, "edge")} added, ${removed} removed`,
    html("a", { href: address("history") }, "See the history"))];
}
