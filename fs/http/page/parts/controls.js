// Small parts that several views have.
import { digits, fill, html, icon } from "../dom.js";

/** @typedef {import("../dom.js").Child} Child */

/** @param {string} word */
function quote(word) {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  // A control character that is pasted into a terminal could end the quotes.
  const control = /[^\P{Cc}\n]/gu;
  const escape = (/** @type {string} */ character) =>
    `'$'\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}''`;
  return `'${word.replaceAll("'", "'\\''").replace(control, escape)}'`;
}

/**
 * The command that gives what the view shows.
 * @param {string} verb
 * @param {import("../api.js").Graph} graph
 * @param {string[]} words
 */
export function shellCommand(verb, graph, ...words) {
  const text = ["kgfs", verb, graph.store, ...words].map(quote).join(" ");
  const code = html("code", { tabindex: 0 }, text);
  const button = html("button", { class: "icon-button", "aria-label": "Copy the command", title: "Copy" }, icon("copy"));
  button.addEventListener("click", async () => {
    getSelection()?.selectAllChildren(code); // all that can be done where the page is not secure
    if (!navigator.clipboard) return;
    await navigator.clipboard.writeText(text);
    fill(button, icon("done"));
    setTimeout(() => fill(button, icon("copy")), 1500);
  });
  return html("aside", { class: "shell", "aria-label": "The same in a shell" },
    html("span", { class: "shell-title" }, "In a shell"), code, button);
}

/** The page that the address asks for, from 0. @param {URLSearchParams} parameters */
export function pageOf(parameters) {
  const page = Number(parameters.get("page"));
  return Number.isInteger(page) && page > 0 && page < 1e13 ? page - 1 : 0;
}

/**
 * Steps through `count` things. The buttons stay in place, and so keep the keyboard's focus.
 * @param {number} count
 * @param {number} size of a page
 * @param {number} page
 * @param {(page: number) => unknown} turn
 */
export function pager(count, size, page, turn) {
  if (count <= size && !page) return null;
  const last = Math.max(0, Math.ceil(count / size) - 1);
  const place = html("span", { "aria-live": "polite" });
  /** @param {"previous" | "next"} way @param {number} step */
  const button = (way, step) => html("button", {
    class: "icon-button", "aria-label": `${way} page`,
    onclick: () => {
      const wanted = Math.max(0, Math.min(page + step, last));
      if (wanted !== page) turn(page = wanted);
      describe();
    },
  }, icon(way));
  const previous = button("previous", -1), next = button("next", 1);
  function describe() {
    const end = Math.min(count, (page + 1) * size);
    fill(place, page > last ? "past the end" : `${digits(page * size + 1)}–${digits(end)} of ${digits(count)}`);
    previous.ariaDisabled = String(page === 0);
    next.ariaDisabled = String(page >= last);
  }
  describe();
  return html("div", { class: "pager" }, previous, place, next);
}

/** @param {string} title @param {Child} aside @param {(Child | Child[])[]} content */
export function section(title, aside, ...content) {
  return html("section", {},
    html("div", { class: "section-head" }, html("h2", {}, title), aside && html("span", {}, aside)), ...content);
}

/** @param {string[]} heads @param {Child[][]} rows */
export function table(heads, rows) {
  return html("div", { class: "table", tabindex: 0, role: "group", "aria-label": "Table" }, html("table", {},
    html("thead", {}, html("tr", {}, heads.map((head) => html("th", { scope: "col" }, head)))),
    html("tbody", {}, rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell)))))));
}

/** "3 hours ago", with the whole time as its title. @param {Date} time */
export function timeAgo(time) {
  const seconds = Math.max(0, (Date.now() - time.getTime()) / 1000);
  /** @type {[Intl.RelativeTimeFormatUnit, number][]} */
  const units = [["year", 31557600], ["month", 2629800], ["day", 86400], ["hour", 3600], ["minute", 60]];
  const unit = units.find(([, length]) => seconds >= length);
  return html("time", { title: time.toLocaleString() },
    unit ? new Intl.RelativeTimeFormat("en").format(-Math.floor(seconds / unit[1]), unit[0]) : "just now");
}
