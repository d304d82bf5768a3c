// The search box, which suggests nodes as one types.
import { getHits } from "../api.js";
import { address, counted, fill, html, icon, set, shorten } from "../dom.js";
import { dot, nameOf, nodeAddress } from "./terms.js";

const SUGGESTIONS = 7;
const PAUSE_MILLISECONDS = 90;
let boxes = 0;

/** The last word may not be finished. @param {string} text */
export const asPrefix = (text) => /[\p{L}\p{N}]$/u.test(text) ? `${text}*` : text;

/** Marks where the words start in `text`. @param {string} text @param {string} words */
export function marked(text, words) {
  const wanted = words.match(/[\p{L}\p{N}]+/gu);
  if (!wanted) return [text];
  const pattern = new RegExp(`(?<![\\p{L}\\p{N}])(${wanted.join("|")})`, "giu");
  return text.split(pattern).map((piece, i) => i % 2 ? html("mark", {}, piece) : piece);
}

/** Why a node was found, unless that is its name. @param {import("../api.js").Hit} hit @param {string} words */
export function matchOf(hit, words) {
  const text = hit.text.name;
  if (text === nameOf(hit.node)) return null;
  const first = words.toLowerCase().match(/[\p{L}\p{N}]+/u)?.[0] ?? "";
  const start = text.lastIndexOf(" ", text.toLowerCase().indexOf(first) - 40) + 1;
  return html("span", { class: "match" }, hit.relation && html("i", {}, hit.relation.name), " ",
    start > 0 && "…", marked(shorten(text.slice(start), 170), words));
}

/** @param {string} words @param {AbortSignal} signal */
async function suggestions(words, signal) {
  const { count, hits } = await getHits(asPrefix(words), 0, SUGGESTIONS, signal);
  const options = hits.map((hit) => html("a", { href: nodeAddress(hit.node) },
    dot(hit.node.type),
    html("span", {}, html("b", {}, marked(shorten(nameOf(hit.node), 90), words)), matchOf(hit, words)),
    html("small", {}, hit.node.type)));
  if (count > hits.length) {
    options.push(html("a", { class: "all", href: address("search", { words: asPrefix(words) }) },
      `Show all ${counted(count, "match", "matches")}`));
  }
  return options;
}

class SearchBox {
  /** @type {HTMLAnchorElement[]} */
  options = [];
  chosen = -1;
  asking = new AbortController();
  timer = 0;

  /** @param {string} words */
  constructor(words) {
    this.list = html("div", {
      id: `suggestions-${boxes++}`, class: "suggestions", role: "listbox", "aria-label": "Suggestions", hidden: true,
      onmousedown: (event) => event.preventDefault(), // or the list would close before the click
      onclick: () => this.leave(),
    });
    this.input = html("input", {
      type: "search", value: words, placeholder: "Search the graph", "aria-label": "Search the graph",
      role: "combobox", "aria-controls": this.list.id, "aria-expanded": "false", "aria-autocomplete": "list",
      autocomplete: "off", autocapitalize: "off", spellcheck: "false", enterkeyhint: "search",
      oninput: () => this.typed(), onblur: () => this.close(), onkeydown: (event) => this.pressed(event),
    });
    this.element = html("div", { class: "search", role: "search" },
      icon("search"), this.input, html("kbd", { "aria-hidden": "true" }, "/"), this.list);
  }

  typed() {
    clearTimeout(this.timer);
    this.choose(-1);
    if (this.input.value.trim()) this.timer = setTimeout(() => this.suggest(), PAUSE_MILLISECONDS);
    else this.close();
  }

  async suggest() {
    this.asking.abort();
    const { signal } = this.asking = new AbortController();
    const slow = setTimeout(() => signal.aborted || this.open([], "Searching. The first search makes an index."), 600);
    try {
      this.open(await suggestions(this.input.value, signal), "Nothing matches these words.");
    } catch (error) {
      if (!signal.aborted) this.open([], /** @type {Error} */ (error).message);
    }
    clearTimeout(slow);
  }

  /** @param {HTMLAnchorElement[]} options @param {string} otherwise */
  open(options, otherwise) {
    this.options = options.map((option, i) => set(option, { role: "option", id: `${this.list.id}-${i}`, tabindex: -1 }));
    fill(this.list, options.length ? options : html("p", { role: "status" }, otherwise)).hidden = false;
    this.input.ariaExpanded = "true";
    this.choose(-1);
  }

  close() {
    clearTimeout(this.timer);
    this.asking.abort();
    this.options = [];
    this.choose(-1);
    this.list.hidden = true;
    this.input.ariaExpanded = "false";
  }

  leave() {
    this.input.value = this.input.defaultValue;
    this.input.blur();
  }

  /** @param {number} index */
  choose(index) {
    this.chosen = index;
    this.options.forEach((option, i) => { option.ariaSelected = String(i === index); });
    set(this.input, { "aria-activedescendant": this.options[index]?.id });
  }

  /** @param {KeyboardEvent} event */
  pressed(event) {
    const places = this.options.length + 1, words = this.input.value.trim();
    if (event.isComposing) return;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      this.choose((this.chosen + (event.key === "ArrowDown" ? 2 : places)) % places - 1);
    } else if (event.key === "Enter" && words) {
      location.hash = this.options[this.chosen]?.hash ?? address("search", { words: asPrefix(words) });
      this.leave();
    } else if (event.key === "Escape" && !this.list.hidden) {
      this.close();
    } else {
      return;
    }
    event.preventDefault();
  }
}

/** @param {string} words */
export const searchBox = (words) => new SearchBox(words);
