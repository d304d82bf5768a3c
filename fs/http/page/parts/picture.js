// A drawing of nodes and links. Places are scaled to fill it, while dots and letters keep their size.
import { fill, html, icon, set, shorten, svg } from "../dom.js";
import { Boxes, layOut } from "./layout.js";

/**
 * @typedef {import("./layout.js").Point} Point
 * @typedef {{ key: string, label: string, colour: string, radius: number }} Look
 * @typedef {Point & Look & { shown: Point, element: SVGGElement, text: SVGTextElement }} Vertex
 * @typedef {{ source: Vertex, destination: Vertex, labels: Set<string>, line: SVGPathElement,
 *   text: SVGTextElement }} Link
 */

const MOVE_MILLISECONDS = 450;
const LABEL_LENGTHS = [26, 16, 10];

export class Picture {
  /** @type {Map<string, Vertex>} */
  vertices = new Map();
  /** @type {Link[]} */
  links = [];
  view = { zoom: 1, x: 0, y: 0 };
  frame = 0;
  dragged = false;

  /** @param {string} title @param {(key: string) => unknown} choose hears of a click on a node */
  constructor(title, choose) {
    this.choose = choose;
    this.lines = svg("g");
    this.dots = svg("g");
    const arrow = svg("marker", {
      id: "arrow", viewBox: "0 0 8 8", refX: 7, refY: 4, markerWidth: 7, markerHeight: 7,
      markerUnits: "userSpaceOnUse", orient: "auto-start-reverse",
    }, svg("path", { d: "M0 .5 8 4 0 7.5z" }));
    this.canvas = svg("svg", {
      role: "group", "aria-label": title, onpointerdown: (event) => this.drag(event),
    }, svg("defs", {}, arrow), this.lines, this.dots);
    /** @param {"plus" | "minus" | "fit"} name @param {string} label @param {number} factor */
    const button = (name, label, factor) =>
      html("button", { class: "icon-button", "aria-label": label, title: label, onclick: () => this.zoom(factor) }, icon(name));
    this.element = html("div", { class: "picture" }, this.canvas, html("div", { class: "zoom" },
      button("plus", "Zoom in", 1.4), button("minus", "Zoom out", 1 / 1.4), button("fit", "Show all", 0)));
    new ResizeObserver(() => this.move(0)).observe(this.element);
  }

  /** Adds a node, unless it is there. It comes out of the node `near`. @param {Look} look @param {string} [near] */
  add(look, near) {
    if (this.vertices.has(look.key)) return;
    const parent = this.vertices.get(near ?? "");
    const angle = 2.4 * this.vertices.size, reach = this.vertices.size ? 0.6 : 0;
    const text = svg("text");
    const pick = () => this.dragged || this.choose(look.key);
    const element = svg("g", {
      class: "vertex", tabindex: 0, role: "button", "aria-label": look.label, "--colour": look.colour,
      onclick: pick,
      onkeydown: (event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        this.choose(look.key);
      },
      onpointerenter: () => this.light(look.key), onpointerleave: () => this.light(),
      onfocus: () => this.light(look.key), onblur: () => this.light(),
    }, svg("title", {}, look.label), svg("circle", { class: "halo", r: look.radius + 7 }),
    svg("circle", { r: look.radius }), text);
    this.dots.append(element);
    this.vertices.set(look.key, {
      ...look, element, text, shown: { x: parent?.shown.x ?? NaN, y: parent?.shown.y ?? NaN },
      x: 1.3 * (parent?.x ?? 0) + reach * Math.cos(angle), y: 1.3 * (parent?.y ?? 0) + reach * Math.sin(angle),
    });
  }

  /** All edges between two nodes share one line. @param {string} from @param {string} to @param {string} label */
  link(from, to, label) {
    const source = this.vertices.get(from), destination = this.vertices.get(to);
    if (!source || !destination) return;
    let link = this.links.find((other) => (other.source === source && other.destination === destination) ||
      (other.source === destination && other.destination === source));
    if (!link) {
      link = { source, destination, labels: new Set(), line: svg("path", { class: "link" }), text: svg("text", { class: "link-label" }) };
      this.links.push(link);
      this.lines.prepend(link.line);
      this.lines.append(link.text);
    }
    set(link.line, { [link.source === source ? "marker-end" : "marker-start"]: "url(#arrow)" });
    fill(link.text, shorten([...link.labels.add(label)].join(", "), 24));
  }

  /** @param {string} key */
  select(key) {
    for (const vertex of this.vertices.values()) vertex.element.classList.toggle("selected", vertex.key === key);
  }

  /** Brings out the links of one node, or of none. @param {string} [key] */
  light(key) {
    for (const { source, destination, line, text } of this.links) {
      for (const part of [line, text]) part.classList.toggle("lit", source.key === key || destination.key === key);
    }
  }

  /** Call it after adding. */
  arrange() {
    layOut([...this.vertices.values()], this.links);
    this.move(MOVE_MILLISECONDS);
  }

  /** @param {number} factor 0 to show all again */
  zoom(factor) {
    const { zoom, x, y } = this.view, within = zoom * factor > 0.4 && zoom * factor < 12;
    if (!factor) this.view = { zoom: 1, x: 0, y: 0 };
    else if (within) this.view = { zoom: zoom * factor, x: x * factor, y: y * factor };
    this.move(MOVE_MILLISECONDS / 2);
  }

  /** @param {PointerEvent} start */
  drag(start) {
    const { x, y } = this.view, ended = new AbortController(), { signal } = ended;
    this.dragged = false;
    addEventListener("pointermove", (event) => {
      const dx = event.clientX - start.clientX, dy = event.clientY - start.clientY;
      this.dragged ||= Math.hypot(dx, dy) > 5;
      if (!this.dragged) return;
      Object.assign(this.view, { x: x + dx, y: y + dy });
      this.move(0);
    }, { signal });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => ended.abort(), { signal });
  }

  /** Where each node belongs on the screen. @param {Vertex[]} vertices */
  targets(vertices) {
    /** @param {"x" | "y"} axis @param {number} room @param {number} margin */
    const scale = (axis, room, margin) => {
      const places = vertices.map((vertex) => vertex[axis]);
      const least = Math.min(...places), most = Math.max(...places);
      const factor = Math.min((room - 2 * margin) / (most - least || 1), room / 2.2) * this.view.zoom;
      return places.map((place) => room / 2 + this.view[axis] + (place - (least + most) / 2) * factor);
    };
    const { clientWidth: width, clientHeight: height } = this.element;
    const xs = scale("x", width, Math.min(90, width / 6)), ys = scale("y", height, 52);
    return xs.map((x, i) => ({ x, y: ys[i] }));
  }

  /** @param {number} milliseconds */
  move(milliseconds) {
    if (!this.element.clientWidth) return;
    const vertices = [...this.vertices.values()], targets = this.targets(vertices);
    const starts = vertices.map(({ shown }, i) => Number.isNaN(shown.x) ? targets[i] : shown);
    const began = performance.now();
    const still = !milliseconds || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const step = () => {
      const left = still ? 0 : Math.max(0, 1 - (performance.now() - began) / milliseconds) ** 3;
      vertices.forEach((vertex, i) => {
        const { x, y } = targets[i];
        vertex.shown = { x: x + (starts[i].x - x) * left, y: y + (starts[i].y - y) * left };
      });
      this.draw(vertices);
      if (left) this.frame = requestAnimationFrame(step);
    };
    cancelAnimationFrame(this.frame);
    step();
  }

  /** A label that finds no room shows only while its node is pointed at. @param {Vertex[]} vertices */
  draw(vertices) {
    const boxes = new Boxes(), { clientWidth: width, clientHeight: height } = this.element;
    boxes.take(width, 0, 240, 80); // the buttons
    for (const { shown, radius } of vertices) boxes.take(shown.x, shown.y, 2 * radius, 2 * radius);
    for (const vertex of vertices) {
      const fits = LABEL_LENGTHS.some((length) => placeLabel(vertex, length, boxes, width, height));
      if (!fits) placeLabel(vertex, LABEL_LENGTHS[0], new Boxes(), width, height);
      vertex.text.classList.toggle("crowded", !fits);
      set(vertex.element, { transform: `translate(${vertex.shown.x} ${vertex.shown.y})` });
    }
    /** @type {Map<string, number>} */
    const uses = new Map();
    for (const link of this.links) {
      const { x, y } = drawLine(link), label = link.text.textContent, used = uses.get(label) ?? 0;
      const fits = used < 3 && boxes.take(x, y, 0.9 * widthOf(label), 13);
      uses.set(label, used + Number(fits));
      set(link.text, { x, y }).classList.toggle("crowded", !fits);
    }
  }
}

/**
 * Puts so much of a node's label next to it, if there is room.
 * @param {Vertex} vertex @param {number} length @param {Boxes} boxes @param {number} width @param {number} height
 */
function placeLabel({ shown: { x, y }, radius, label, text }, length, boxes, width, height) {
  const words = shorten(label, length), across = widthOf(words) + 6;
  const inside = x < 0 || x > width ? 0 : Math.max(across / 2 + 3, Math.min(x, width - across / 2 - 3)) - x;
  const away = (radius + 11) * (y < height / 2 - 20 ? -1 : 1), beside = radius + 3 + across / 2;
  const sides = [-beside, beside].filter((dx) => x + dx > across / 2 && x + dx < width - across / 2);
  const place = [[inside, away], ...sides.map((dx) => [dx, 0]), [inside, -away]]
    .find(([dx, dy]) => boxes.take(x + dx, y + dy, across, 14));
  if (place) fill(set(text, { x: place[0], y: place[1] }), words);
  return Boolean(place);
}

const ruler = /** @type {CanvasRenderingContext2D} */ (html("canvas").getContext("2d"));
ruler.font = `12px ${getComputedStyle(document.body).fontFamily}`;

/** @param {string} text */
const widthOf = (text) => ruler.measureText(text).width;

/** Returns the place for its label. @param {Link} link */
function drawLine({ source, destination, line }) {
  const from = source.shown, to = destination.shown, { radius } = source;
  if (source === destination) {
    const x = from.x + radius + 1;
    set(line, { d: `M${x} ${from.y - 5}c42 -26 42 36 1 10` });
    return { x: x + 30, y: from.y - 20 };
  }
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const dx = (to.x - from.x) / length, dy = (to.y - from.y) / length;
  const start = radius + 3, end = destination.radius + 3;
  set(line, { d: `M${from.x + dx * start} ${from.y + dy * start}L${to.x - dx * end} ${to.y - dy * end}` });
  return { x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 };
}
