// The image of an OCR page, with boxes on its doubtful words and on a hit.

import { Latest, Refusal, call } from "./calls.js";
import { byId, probability, show, svg } from "./dom.js";
import { CHUNK, words } from "./reading.js";

/** @import { StoredNode } from "./calls.js" */

const pane = byId("scan", HTMLElement);

/** A page's attributes and words. @param {number} id @param {AbortSignal} signal */
export async function readPage(id, signal) {
  /** @type {StoredNode[]} */
  const nodes = [];
  // Up to one past the page, since a stretch leaves its last element to the next.
  for (let [from, last] = [id, id]; from <= last + 1; from += 4 * CHUNK) {
    const stretch = await call("browse", { from, to: from + 4 * CHUNK }, signal);
    if (from === id) last += stretch.nodes.find((node) => node.id === id)?.size ?? 0;
    nodes.push(...stretch.nodes.filter((node) => node.id <= last && (from === id || node.id >= stretch.first)));
  }
  const attributes = nodes.filter((node) => node.kind === "attribute" && node.depth === 3);
  return { attributes: new Map(attributes.map((node) => [node.name, node.text])), words: [...words(nodes).values()] };
}

export class Scan {
  #work = new Latest();
  /** @type {number | undefined} */
  #page;
  /** @type {{page: number, boxes: string[]} | undefined} */
  #hit;

  /** @param {(choices: number[]) => void} ask shows the alternatives */
  constructor(ask) {
    this.ask = ask;
  }

  /** Has the next page drawn afresh. @param {{page: number, boxes: string[]}} [hit] */
  forget(hit = this.#hit) {
    [this.#page, this.#hit] = [undefined, hit];
  }

  /** @param {number} [page] */
  async show(page) {
    if (page === undefined || page === this.#page) return;
    const [signal, boxes] = [this.#work.restart(), this.#hit?.page === page ? this.#hit.boxes : []];
    [this.#page, pane.hidden] = [page, false];
    await show(pane, signal, async () => {
      const [{ attributes, words: all }, image] = await Promise.all([readPage(page, signal), loadImage(page)]);
      // Boxes are in the page's unit, which need not be the pixel.
      const [width, height] = [attributes.get("width") ?? image.naturalWidth, attributes.get("height") ?? image.naturalHeight];
      const marks = all.filter((word) => word.box && (word.choices.length || boxes.includes(word.box))).map((word) => {
        const [x, y, right, bottom] = word.box.split(" ").map(Number);
        const place = { x, y, width: Math.max(0, right - x), height: Math.max(0, bottom - y) };
        const title = svg("title", {}, `${word.text}: its least sure part has ${probability(word.least)}`);
        const mark = svg("rect", { ...place, class: boxes.includes(word.box) ? "hit" : "", "--doubt-share": 1 - word.least }, title);
        mark.addEventListener("click", () => this.ask(word.choices));
        return mark;
      });
      const picture = svg("image", { href: image.src, width, height, preserveAspectRatio: "none" });
      return [svg("svg", { viewBox: `0 0 ${width} ${height}`, "aria-label": "The scanned page" }, picture, ...marks)];
    });
    const hit = pane.querySelector(".hit")?.getBoundingClientRect();
    if (hit) pane.scrollTop += hit.top - pane.getBoundingClientRect().top - pane.clientHeight / 3;
  }
}

/** @param {number} page */
async function loadImage(page) {
  const image = new Image();
  image.src = `image/${page}`;
  await image.decode().catch(async () => {
    const response = await fetch(image.src);
    throw response.ok ? new Error("the browser cannot show this page's image") : new Refusal(await response.json());
  });
  return image;
}
