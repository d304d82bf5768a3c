// Placing the nodes of a picture: links pull, all nodes push, and the steps shrink until they rest.

/** @typedef {{ x: number, y: number }} Point */

const ROUNDS = 260;

/**
 * Moves `points`, where a link is about 1 long. The same input gives the same places.
 * @param {Point[]} points
 * @param {{ source: Point, destination: Point }[]} links
 */
export function layOut(points, links) {
  for (let round = 0; round < ROUNDS; round++) {
    const limit = 0.12 * (1 - round / ROUNDS);
    for (const point of points) {
      let x = -0.35 * point.x, y = -0.35 * point.y; // holds parts together that no link joins
      for (const other of points) {
        const dx = point.x - other.x, dy = point.y - other.y;
        const push = other === point ? 0 : 0.3 / (dx * dx + dy * dy + 0.001);
        x += dx * push;
        y += dy * push;
      }
      for (const { source, destination } of links) {
        const other = source === point ? destination : destination === point ? source : point;
        const dx = other.x - point.x, dy = other.y - point.y, pull = Math.hypot(dx, dy);
        x += dx * pull;
        y += dy * pull;
      }
      const step = Math.min(limit / (Math.hypot(x, y) || 1), 0.1);
      point.x += x * step;
      point.y += y * step;
    }
  }
}

/** Keeps labels apart: each takes a box, unless one that came earlier is in its way. */
export class Boxes {
  /** @type {[number, number, number, number][]} */
  taken = [];

  /** @param {number} x @param {number} y the centre @param {number} width @param {number} height */
  take(x, y, width, height) {
    const free = this.taken.every(([a, b, across, down]) =>
      2 * Math.abs(a - x) >= across + width || 2 * Math.abs(b - y) >= down + height);
    if (free) this.taken.push([x, y, width, height]);
    return free;
  }
}
