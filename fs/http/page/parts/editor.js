// The query editor: a transparent text area over a coloured copy of its text.
import { fill, html } from "../dom.js";

const TOKENS = new RegExp([
  /(?<comment>#.*)/,
  /(?<iri><[^\s<>"{}|^`\\]*>)/,
  /(?<string>"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')/,
  /(?<variable>[?$][\p{L}\p{N}_]+)/u,
  /(?<name>[\p{L}\p{N}_-]*:(?:[\p{L}\p{N}_:%.-]*[\p{L}\p{N}_:%-])?)/u,
  /(?<number>\d+(?:\.\d+)?)/,
  /(?<keyword>[A-Za-z]\w*)/,
  /(?<other>\s+|[^])/u,
].map(({ source }) => source).join("|"), "gu");

const MOST_COLOURED = 20000; // characters

/** @param {string} text */
export function tokenize(text) {
  return [...text.matchAll(TOKENS)].map((match) => ({
    kind: Object.entries(match.groups ?? {}).find(([, found]) => found)?.[0] ?? "other",
    text: match[0],
    start: match.index,
  }));
}

export class Editor {
  /** @param {string} text */
  constructor(text) {
    this.copy = html("pre", { "aria-hidden": "true" });
    this.input = html("textarea", {
      "aria-label": "SPARQL query", placeholder: "SELECT * WHERE { ?s ?r ?d } LIMIT 10", spellcheck: "false",
      autocapitalize: "off", autocomplete: "off",
      oninput: () => this.paint(), onkeydown: (event) => this.keepIndent(event),
    });
    this.element = html("div", { class: "editor" }, this.copy, this.input);
    this.replace(text);
  }

  /** @param {string} text */
  replace(text) {
    this.input.value = text;
    this.paint();
  }

  /** @param {number} fault where to underline, if anywhere */
  paint(fault = -1) {
    const text = this.input.value;
    const lines = [html("div")];
    const tokens = tokenize(text.slice(0, MOST_COLOURED));
    tokens.push({ kind: "other", text: text.slice(MOST_COLOURED), start: MOST_COLOURED });
    const faulty = fault < 0 ? undefined : tokens.findLast(({ start, text }) => start <= fault && text.trim());
    for (const token of tokens) {
      token.text.split("\n").forEach((piece, i) => {
        if (i) lines.push(html("div"));
        const line = lines[lines.length - 1];
        line.append(html("span", { class: token === faulty ? "fault" : `token-${token.kind}` }, piece));
        if (token === faulty) line.className = "faulty";
      });
    }
    fill(this.copy, lines);
  }

  /** Both count from 1, and the column counts characters. @param {number} line @param {number} column */
  showFault(line, column) {
    const lines = this.input.value.split("\n");
    const start = [...lines[line - 1] ?? ""].slice(0, column - 1).join("");
    const place = [...lines.slice(0, line - 1), start].join("\n").length;
    this.paint(place);
    this.input.focus();
    this.input.setSelectionRange(place, place);
  }

  /** Tab is left alone, so that the keyboard can leave the editor. @param {KeyboardEvent} event */
  keepIndent(event) {
    if (event.key !== "Enter" || event.ctrlKey || event.metaKey || event.isComposing) return;
    const before = this.input.value.slice(0, this.input.selectionStart);
    const line = before.slice(before.lastIndexOf("\n") + 1);
    const indent = (/^\s*/.exec(line)?.[0] ?? "") + (/\{\s*$/.test(line) ? "  " : "");
    if (document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault(); // keeps undo working
  }
}
