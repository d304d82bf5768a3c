// The updates that the graph has had, and what each changed.
import { ask, getLines, getTerms, ServerError } from "../api.js";
import { address, digits, fill, html, icon } from "../dom.js";
import { pager, shellCommand, table, timeAgo } from "../parts/controls.js";
import { later, notice } from "../parts/states.js";
import { showRelation, showTerm } from "../parts/terms.js";

/**
 * @typedef {import("../api.js").Graph} Graph
 * @typedef {{ number: number, time: Date, name: string, applied: boolean, added: number,
 *   removed: number, message: string }} Update
 */

const LOG_BYTES = 16384; // of one page
const MOST_CHANGES = 10000;
const PAGE = 50;

/**
 * The log's lines that end before byte `before`, or its last ones, the newest first.
 * @param {number} before
 * @param {AbortSignal} signal
 */
async function getLog(before, signal) {
  const range = before > 0 ? `${Math.max(0, before - LOG_BYTES)}-${before - 1}` : `-${LOG_BYTES}`;
  const response = await ask("tree/updates/log", { headers: { Range: `bytes=${range}` }, cache: "no-store", signal });
  const start = Number(/\d+/.exec(response.headers.get("Content-Range") ?? "0"));
  const bytes = new Uint8Array(await response.arrayBuffer());
  const cut = start ? bytes.indexOf(10) + 1 : 0; // a line that starts earlier belongs to the next page
  const updates = new TextDecoder().decode(bytes.subarray(cut)).split("\n").slice(0, -1).reverse().map((line) => {
    const [number, time, name, verdict, added, removed, message] = line.split("\t");
    return {
      number: Number(number), time: new Date(time), name, applied: verdict === "applied",
      added: Number(added), removed: Number(removed), message,
    };
  });
  return { updates, older: start + cut };
}

/** The terms of a row of RDF Patch, with its graph if it has one. @param {string} row @param {boolean} rdf */
function termsOf(row, rdf) {
  if (!rdf) return row.replace(/^.\s/, "").replace(/\t\.$/, "").split("\t");
  return [...row.slice(2, -2).match(/"(?:[^"\\]|\\.)*"\S*|\S+/g) ?? []].map((term) => term.replace(/^<(_:.*)>$/, "$1"));
}

/** @param {string[]} rows @param {Graph} graph @param {AbortSignal} signal */
async function changeTable(rows, graph, signal) {
  const edges = rows.map((row) => termsOf(row, graph.rdf)), terms = await getTerms(edges.flat(), signal);
  const heads = ["", "source", "relation", "destination", ...edges.some((edge) => edge.length > 3) ? ["graph"] : []];
  return table(heads, edges.map((edge, i) => [
    rows[i].startsWith("A") ? html("ins", { "aria-label": "added" }, "+") : html("del", { "aria-label": "removed" }, "−"),
    ...edge.map((printed, field) => {
      const term = terms.get(printed);
      return !term ? printed : field === 1 ? showRelation(term) : field === 3 ? term.term : showTerm(term);
    })]));
}

/** @param {number} number @param {Graph} graph @param {AbortSignal} signal */
async function showChanges(number, graph, signal) {
  const patch = await getLines(`updates/applied/${number}.rdfp`, MOST_CHANGES, signal).catch((error) => {
    if (!(error instanceof ServerError && error.status === 404)) throw error;
  });
  if (!patch) return notice("empty", "Its changes are not kept", "The history has a limit to its size, and drops the oldest.");
  const rows = patch.lines.filter((line) => /^[AD]\s/.test(line));
  if (!rows.length) return notice("empty", "It changed nothing", "The graph was already as it asked.");
  const make = (/** @type {number} */ page) => changeTable(rows.slice(page * PAGE, (page + 1) * PAGE), graph, signal);
  const place = html("div", { class: "changes" }, await make(0));
  return [place, pager(rows.length, PAGE, 0, (page) => fill(place, later("Looking up names…", () => make(page)))),
    !patch.whole && html("p", { class: "quiet" }, "These are its first changes. The command below gives all.")];
}

/** @param {Update} update @param {Graph} graph @param {AbortSignal} signal */
function showUpdate(update, graph, signal) {
  const body = html("div");
  const summary = html("summary", {}, icon("next"), html("span", { class: "count" }, `#${update.number}`),
    html("b", {}, update.name), timeAgo(update.time),
    html("span", { class: "effect" }, update.applied
      ? [html("ins", {}, `+${digits(update.added)}`), html("del", {}, `−${digits(update.removed)}`)]
      : html("del", {}, "rejected")));
  const details = html("details", { id: `update-${update.number}` }, summary, body);
  details.addEventListener("toggle", () => fill(body,
    update.message && html("p", { class: "hint" }, icon("warning"), update.message),
    update.applied && later("Reading its changes…", () => showChanges(update.number, graph, signal))), { once: true });
  return details;
}

/** @type {import("../main.js").View} */
export async function historyView({ graph, parameters, signal }) {
  const before = Number(parameters.get("before")), chosen = parameters.get("update");
  const { updates, older } = await getLog(before, signal);
  const heading = html("header", { class: "heading" }, html("h1", {}, "History"),
    html("p", { class: "quiet" }, "Each update since the graph was loaded, with the edges that it really changed."));
  const shell = html("div", {}, shellCommand("cat", graph, "updates/log"));
  if (!updates.length) {
    return { title: "History", content: [heading, notice("empty", "No updates yet", "The graph is as it was loaded."), shell] };
  }
  const items = updates.map((update) => {
    const item = showUpdate(update, graph, signal);
    item.open = String(update.number) === (chosen ?? String(updates[0].number));
    item.addEventListener("toggle", () => {
      if (!item.open || signal.aborted) return;
      history.replaceState(history.state, "", address("history", { before: before || undefined, update: update.number }));
      fill(shell, shellCommand("cat", graph, update.applied ? `updates/applied/${update.number}.rdfp` : "updates/log"));
    });
    return item;
  });
  const missing = chosen && /^\d+$/.test(chosen) && !items.some((item) => item.open);
  return {
    title: "History",
    content: [heading,
      missing && html("div", { class: "card older" }, html("h2", {}, `Update #${chosen}`),
        later("Reading its changes…", () => showChanges(Number(chosen), graph, signal))),
      html("div", { class: "card updates" }, items),
      older > 0 && html("a", { class: "onward", href: address("history", { before: older }) }, "Older updates", icon("next")),
      shell],
  };
}
