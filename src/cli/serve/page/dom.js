// Builds elements. Strings always become text nodes, so nothing in a document or a query is ever markup.

import { Refusal } from "./calls.js";

/** @typedef {Node | string | false | null | undefined} Child */

/** @template {HTMLElement | SVGElement} E
 * @param {E} element @param {Record<string, string | number>} attributes @param {Child[]} children */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("--")) element.style.setProperty(name, String(value));
    else element.setAttribute(name, String(value));
  }
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => child || []));
}

/** @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name @param {Record<string, string | number>} attributes with CSS variables @param {Child[]} children */
export const html = (name, attributes = {}, ...children) => filled(document.createElement(name), attributes, children);

/** @template {keyof SVGElementTagNameMap} Name
 * @param {Name} name @param {Record<string, string | number>} attributes @param {Child[]} children */
export const svg = (name, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

/** @param {Record<string, string | number>} attributes @param {() => unknown} action @param {Child[]} children */
export function button(attributes, action, ...children) {
  const element = html("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", action);
  return element;
}

/** @template {HTMLElement} E @param {string} id @param {new () => E} kind */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no #${id}`);
  return element;
}

/** @param {string} text */
export const remark = (text) => html("p", { class: "faint" }, text);

/** @param {number} value */
export const rounded = (value) => String(Math.abs(value) >= 1e4 ? Number(value.toFixed(2)) : Number(value.toPrecision(6)));

/** Never 1 for what is not certain. @param {number} value */
export function probability(value) {
  if (value > 0 && value < 1e-4) return value.toExponential(1);
  const short = Number(value.toPrecision(3));
  return short === 1 && value < 1 - 1e-12 ? "> 0.999" : String(short);
}

/** A probability with its bar, and for an estimate its bounds. @param {import("./calls.js").Chance} found */
export function chance({ probability: value, exact, low = 0, high = 1 }) {
  const isEstimate = exact === false;
  return html(
    "span",
    { class: isEstimate ? "chance estimate" : "chance", title: String(value) },
    `${isEstimate ? "~" : ""}${probability(value)}`,
    html("i", { "--share": value }),
    isEstimate && html("small", {}, `estimate, ${probability(low)} to ${probability(high)}`),
  );
}

/** The message, and the query with its fault marked. @param {unknown} error */
export function failure(error) {
  const [before, fault, after] = (error instanceof Refusal && error.place) || [];
  const place = before !== undefined && html("pre", {}, before, html("mark", {}, fault || "▯"), after);
  return html("div", { class: "error", role: "alert" }, html("p", {}, error instanceof Error ? error.message : String(error)), place);
}

/** Fills an element with what `make` gives, or with why it failed, unless it was stopped.
 * @param {Element} element @param {AbortSignal} signal @param {() => Promise<Child[]>} make */
export async function show(element, signal, make) {
  const children = await make().catch((error) => [failure(error)]);
  if (!signal.aborted) fill(element, ...children);
}
