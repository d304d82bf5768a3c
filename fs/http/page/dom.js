// Making elements. Text only ever becomes text nodes, so nothing in a graph can be read as markup.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

/**
 * A name such as "onclick" adds a listener, and one such as "--share" sets a CSS variable.
 * @template {HTMLElement | SVGElement} T
 * @param {T} element
 * @param {Attributes} attributes
 */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, String(value));
    else if (value === false || value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
  return element;
}

/**
 * Replaces the children of `element`.
 * @template {Element} T
 * @param {T} element
 * @param {(Child | Child[])[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(.../** @type {(Node | string)[]} */ (children.flat().filter(Boolean)));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(set(document.createElement(tag), attributes), ...children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return fill(set(element, attributes), ...children);
}

const ICONS = {
  search: "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13ZM15.5 15.5 20 20",
  theme: "M20 14.5A8.3 8.3 0 0 1 9.5 4 8.3 8.3 0 1 0 20 14.5Z",
  previous: "m14 6-6 6 6 6",
  next: "m10 6 6 6-6 6",
  outside: "M9 6H5v13h13v-4M13 5h6v6M19 5l-8 8",
  copy: "M9 9h10v10H9zM15 6V5H5v10h1",
  done: "m5 12 5 5 9-10",
  plus: "M12 6v12M6 12h12",
  minus: "M6 12h12",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  run: "M8 5v14l11-7z",
  stop: "M7 7h10v10H7z",
  download: "M12 4v11m-5-4 5 5 5-5M5 20h14",
  warning: "M12 4 3 19h18zM12 10v4m0 2.4v.1",
  empty: "M4 13l3-8h10l3 8v6H4zM4 13h5l1 2h4l1-2h5",
  key: "M8 9a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7ZM11.5 12.5H21v3M17 12.5v3",
};

/** @param {keyof typeof ICONS} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" },
    svg("path", { d: ICONS[name] }));
}

/** @param {number} number */
export const digits = (number) => number.toLocaleString("en");

/** "1 edge", "2 edges". @param {number} number @param {string} one @param {string} many */
export const counted = (number, one, many = `${one}s`) =>
  `${digits(number)} ${number === 1 ? one : many}`;

/** @param {string} text @param {number} most */
export function shorten(text, most) {
  const characters = [...text.slice(0, 2 * most + 2)];
  return characters.length > most ? `${characters.slice(0, most - 1).join("").trimEnd()}…` : text;
}

/**
 * The address of a view.
 * @param {string} view
 * @param {Record<string, string | number | undefined>} parameters
 */
export function address(view, parameters = {}) {
  const query = encode(parameters);
  return `#/${view}${query && "?"}${query}`;
}

/** @param {Record<string, string | number | undefined>} parameters */
export function encode(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return query.toString().replaceAll("%3A", ":");
}
