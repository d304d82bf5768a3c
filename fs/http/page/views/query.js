// The query editor, with examples, the answer and the plan.
import { ServerError } from "../api.js";
import { address, fill, html, icon } from "../dom.js";
import { formOf, runRequest } from "../parts/answer.js";
import { shellCommand } from "../parts/controls.js";
import { Editor } from "../parts/editor.js";
import { getExamples } from "../parts/examples.js";
import { failure, later, notice, waiting } from "../parts/states.js";

const DRAFT = "kgfs-draft";

class QueryView {
  /** @type {AbortController | null} */
  running = null;
  latest = new AbortController(); // also stops what its answer has started, such as a download

  /** @param {import("../main.js").Visit} visit */
  constructor({ graph, parameters, signal }) {
    this.graph = graph;
    this.editor = new Editor(parameters.get("text") ?? sessionStorage.getItem(DRAFT) ?? "");
    this.button = html("button", { class: "primary", onclick: () => this.running ? this.cancel() : this.submit() });
    this.hint = html("span", { class: "quiet" });
    this.fault = html("p", { class: "fault-message", role: "alert", hidden: true });
    this.result = html("div", { class: "result" });
    this.shell = html("div");
    this.editor.input.addEventListener("input", () => this.edited());
    addEventListener("keydown", (event) => this.pressed(event), { signal });
    signal.addEventListener("abort", () => this.latest.abort());
    this.edited();
    this.showState();
    fill(this.result, notice("run", "Run a query to see its answer", "Write one, or start from an example. The graph's prefixes need no declaring."));
  }

  edited() {
    const text = this.editor.input.value;
    sessionStorage.setItem(DRAFT, text);
    this.fault.hidden = true;
    fill(this.shell, formOf(text) === "UPDATE" ? shellCommand("patch", this.graph, "update.ru")
      : shellCommand("query", this.graph, "-e", text.trim() || "SELECT * WHERE { ?s ?r ?d } LIMIT 10"));
  }

  /** @param {KeyboardEvent} event */
  pressed(event) {
    if (event.key === "Escape") this.cancel();
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    this.submit();
  }

  showState() {
    fill(this.button, icon(this.running ? "stop" : "run"), this.running ? "Cancel" : "Run");
    fill(this.hint, html("kbd", {}, this.running ? "Esc" : "Ctrl+Enter"));
  }

  cancel() {
    this.running?.abort();
  }

  /** Each query that is run gets an address, so Back leads to the one before. */
  submit() {
    const input = this.editor.input;
    if (!input.value.trim()) this.editor.replace(input.placeholder);
    const hash = address("query", { text: input.value });
    if (hash !== location.hash) history.pushState(null, "", hash);
    this.run();
  }

  async run() {
    this.latest.abort();
    const running = this.latest = this.running = new AbortController(), began = performance.now();
    const text = this.editor.input.value, elapsed = waiting("Running…");
    const ticking = setInterval(() => fill(/** @type {Element} */ (elapsed.lastChild),
      `Running for ${Math.floor((performance.now() - began) / 1000)} s…`), 1000);
    this.editor.paint();
    this.edited();
    this.showState();
    fill(this.result, elapsed);
    const shown = await runRequest(text, this.graph, running.signal).catch((error) =>
      running.signal.aborted ? this.cancelled(text) : this.failed(error));
    clearInterval(ticking);
    if (this.running !== running) return;
    this.running = null;
    this.showState();
    fill(this.result, shown);
  }

  /** @param {string} text */
  cancelled(text) {
    return notice("stop", "Cancelled",
      formOf(text) === "UPDATE" ? "History tells whether it had landed already." : "The server has stopped working on it.");
  }

  /** @param {unknown} error */
  failed(error) {
    const place = error instanceof ServerError && /^(?:query|update):(\d+):(\d+): (.*)$/s.exec(error.message);
    if (!place) return failure(error, () => this.run());
    this.editor.showFault(Number(place[1]), Number(place[2]));
    fill(this.fault, icon("warning"), html("b", {}, `Line ${place[1]}, column ${place[2]}`), place[3]).hidden = false;
    return null;
  }

  /** @param {AbortSignal} signal */
  async examples(signal) {
    const examples = await getExamples(this.graph, signal);
    return html("ul", {}, examples.map(({ title, text }) => html("li", {}, html("button", {
      onclick: () => {
        this.editor.replace(text);
        this.submit();
      },
    }, title))));
  }
}

/** @type {import("../main.js").View} */
export async function queryView(visit) {
  const view = new QueryView(visit), text = visit.parameters.get("text");
  if (text && formOf(text) !== "UPDATE") view.run(); // a link must never change the graph
  return {
    title: "Query",
    content: [html("div", { class: "query" },
      html("aside", { class: "examples" }, html("h2", {}, "Examples"), later("Making examples…", () => view.examples(visit.signal))),
      html("div", {}, html("h1", { class: "unseen" }, "Query"),
        html("div", { class: "card" }, view.editor.element, view.fault, html("div", { class: "bar" }, view.button, view.hint)),
        view.result, view.shell))],
    focus: view.editor.input,
  };
}
