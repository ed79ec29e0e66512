// A lineage as a drawing, with the whole on the left and its events on the right.

import { html, svg } from "./dom.js";

/** @import { LineagePart } from "./calls.js" */

const [ROW, COLUMN, LETTER, HEIGHT] = [30, 84, 7.3, 22];
const LONGEST_LABEL = 60;

/** Each leaf gets the next row, and an operator the middle of the operands that it reaches first.
 * A shared part is drawn once, to the right of all that use it.
 * @param {LineagePart[]} parts the whole first */
export function graph(parts) {
  /** @type {number[]} */
  const rows = [];
  /** @type {number[]} */
  const finished = [];
  let leaves = 0;
  /** @param {number} at */
  const place = (at) => {
    const own = parts[at].operands.flatMap(([operand]) => (operand in rows ? [] : [place(operand)]));
    rows[at] = own.length ? (own[0] + own[own.length - 1]) / 2 : leaves++;
    finished.push(at);
    return /** @type {number} */ (rows[at]);
  };
  place(0);
  const columns = parts.map(() => 0);
  for (const at of finished.toReversed()) {
    for (const [operand] of parts[at].operands) columns[operand] = Math.max(columns[operand], columns[at] + 1);
  }

  const boxes = parts.map(({ label, is_cut }, at) => {
    const text = (label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL)}…` : label) + (is_cut ? " …" : "");
    return { text, x: 1 + columns[at] * COLUMN, y: 1 + rows[at] * ROW, width: text.length * LETTER + 14 };
  });
  const edges = finished.flatMap((at) => parts[at].operands.map(([operand, role]) => {
    const [from, to] = [boxes[at], boxes[operand]];
    const [x, y, toY] = [from.x + from.width, from.y + HEIGHT / 2, to.y + HEIGHT / 2];
    const path = svg("path", { d: `M${x} ${y} C${x + 20} ${y} ${to.x - 30} ${toY} ${to.x} ${toY}` });
    return svg("g", {}, path, role && svg("text", { x: to.x - 3, y: toY - 3, "text-anchor": "end" }, role));
  }));
  const nodes = finished.map((at) => {
    const [{ text, x, y, width }, isOperator] = [boxes[at], parts[at].operands.length > 0];
    const frame = svg("rect", { x, y, width, height: HEIGHT, rx: isOperator ? HEIGHT / 2 : 3 });
    return svg("g", { class: isOperator ? "operator" : "event" }, svg("title", {}, parts[at].label), frame, svg("text", { x: x + 7, y: y + 15 }, text));
  });
  const width = Math.max(...finished.map((at) => boxes[at].x + boxes[at].width)) + 2;
  return html("div", { class: "graph", tabindex: 0 }, svg("svg", { width, height: leaves * ROW, "aria-label": "The lineage" }, ...edges, ...nodes));
}
