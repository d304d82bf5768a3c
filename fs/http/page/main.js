// Shows the view that the address names, such as #/node?term=ex:Ada.
import { getGraph } from "./api.js";
import { fill, icon, set } from "./dom.js";
import { failure, notice } from "./parts/states.js";
import { searchBox } from "./parts/suggest.js";
import { edgesView } from "./views/edges.js";
import { historyView } from "./views/history.js";
import { nodeView } from "./views/node.js";
import { overview } from "./views/overview.js";
import { queryView } from "./views/query.js";
import { searchView } from "./views/search.js";

/**
 * @typedef {{ graph: import("./api.js").Graph, parameters: URLSearchParams, signal: AbortSignal }} Visit
 * @typedef {{ title: string, content: import("./dom.js").Child[], focus?: HTMLElement }} Shown
 * @typedef {(visit: Visit) => Promise<Shown>} View The signal tells that the visitor has moved on.
 */

/** @type {Map<string, View>} */
const VIEWS = new Map(Object.entries({
  overview, search: searchView, node: nodeView, edges: edgesView, query: queryView,
  history: historyView,
}));

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const main = byId("main");
let visiting = new AbortController();

/** @param {string} name @param {URLSearchParams} parameters @param {AbortSignal} signal */
async function makeView(name, parameters, signal) {
  try {
    const graph = await getGraph(signal);
    fill(byId("store"), graph.store.replace(/\.kgfs$/, ""));
    return await VIEWS.get(name)?.({ graph, parameters, signal }) ??
      { title: "Not found", content: [notice("empty", "There is no such view", "Try the overview.")] };
  } catch (error) {
    return { title: "Error", content: [failure(error, show)] };
  }
}

// The old view stays until the new one is ready, so that a quick step does not flicker.
async function show() {
  visiting.abort();
  const { signal } = visiting = new AbortController();
  const [, path, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const name = path || "overview";
  const scrolled = history.state?.scrolled ?? 0;
  byId("progress").hidden = false;
  /** @type {Shown} */
  const shown = await makeView(name, new URLSearchParams(query), signal);
  if (signal.aborted) return;
  byId("progress").hidden = true;
  document.body.dataset.view = name;
  document.title = `${shown.title} · ${byId("store").textContent}`;
  for (const link of document.querySelectorAll("a")) {
    if (link.dataset.view) set(link, { "aria-current": link.dataset.view === name && "page" });
  }
  fill(main, shown.content);
  const wanted = matchMedia("(hover: hover)").matches && shown.focus; // a phone's keyboard would rise
  (wanted || main).focus({ preventScroll: true });
  scrollTo(0, scrolled);
}

function rememberScrolling() {
  let timer = 0;
  const note = () => history.replaceState({ scrolled: scrollY }, "");
  history.scrollRestoration = "manual";
  addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(note, 150);
  });
  addEventListener("click", note, true);
  addEventListener("hashchange", () => clearTimeout(timer));
}

function offerThemes() {
  const root = document.documentElement;
  root.dataset.theme = localStorage.getItem("kgfs-theme") ?? "";
  fill(byId("theme"), icon("theme")).addEventListener("click", () => {
    const usual = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const other = (root.dataset.theme || usual) === "dark" ? "light" : "dark";
    localStorage.setItem("kgfs-theme", root.dataset.theme = other === usual ? "" : other);
  });
}

addEventListener("keydown", (event) => {
  const typing = event.target instanceof HTMLInputElement || event.target instanceof HTMLTextAreaElement;
  if (event.key !== "/" || typing || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  (main.querySelector(".search") ?? byId("top-search")).querySelector("input")?.select();
});
addEventListener("hashchange", show);
byId("skip").addEventListener("click", () => main.focus());
fill(byId("top-search"), searchBox("").element);
offerThemes();
rememberScrolling();
show();
