// The likeliest reading as an outline. Only the chunks near the view are loaded.

import { Latest, call } from "./calls.js";
import { button, byId, failure, html, probability } from "./dom.js";

/**
 * @import { StoredNode, Stretch } from "./calls.js"
 * @typedef {{id: number, text: string, box: string, least: number, choices: number[]}} Word `least` is its least sure piece's probability
 */

/** The nodes in one chunk, and the chunks that are kept. */
export const CHUNK = 1500;
const KEPT = 12;
/** More is loaded when the end is this many pixels away. */
const MARGIN = 500;
/** A smaller doubt is not shown: OCR has some in every letter. */
const SLIGHT = 0.005;

const pane = byId("reading", HTMLElement);

/** @param {StoredNode[]} nodes */
export const isOcr = (nodes) => nodes.some((node) => node.depth === 1 && node.name === "ocr");

/** The words of OCR, by id. @param {StoredNode[]} nodes */
export function words(nodes) {
  /** @type {Map<number, Word>} */
  const found = new Map();
  /** @type {Word | undefined} */
  let word;
  let [inOcr, last] = [false, -1];
  for (const node of nodes) {
    if (node.depth === 1) inOcr = node.name === "ocr";
    if (inOcr && node.kind === "element" && node.name === "word" && node.is_shown) {
      word = { id: node.id, text: "", box: "", least: 1, choices: [] };
      last = node.id + node.size;
      found.set(node.id, word);
    } else if (word && node.id <= last && node.name === "box") {
      word.box = node.text;
    } else if (word && node.id <= last && node.kind === "text") {
      word.text += node.is_shown ? node.text : "";
      word.least = Math.min(word.least, node.is_shown ? node.probability : 1 - node.probability);
      if (node.probability > SLIGHT && node.probability < 1 - SLIGHT) word.choices = [...new Set([...word.choices, ...node.choices])];
    }
  }
  return found;
}

export class Reading {
  #work = new Latest();
  /** The chunks that are loaded, the last one excluded. */
  #range = [0, 0];
  #lastOfAll = 0;
  #isFilling = false;
  /** @type {number | undefined} */
  #including;
  /** @type {(node: {id: number, box?: string}) => boolean} */
  #isFound = () => false;

  /** @param {(choices: number[]) => void} ask shows the alternatives @param {(page?: StoredNode) => void} onPage hears of the OCR page in view */
  constructor(ask, onPage) {
    this.ask = ask;
    this.onPage = onPage;
    /** @type {WeakMap<Element, StoredNode | undefined>} */
    this.pages = new WeakMap();
    pane.addEventListener("scroll", () => this.#fill());
  }

  /** Shows a node, in a reading that has it. @param {number} [id] @param {string[]} [boxes] of the words to mark in its place */
  async open(id, boxes = []) {
    this.#including = id;
    this.#isFound = (node) => (boxes.length ? boxes.includes(node.box ?? "") : node.id === id);
    await this.#showAt(id ?? 0, pane.clientHeight / 3);
  }

  /** Reads the same place again. */
  async refresh() {
    const top = this.#topLine();
    await this.#showAt(Number(top?.dataset.id ?? this.#including ?? 0), top ? top.offsetTop - pane.scrollTop : 0);
  }

  #lines = () => [...pane.querySelectorAll("div.line")].filter((line) => line instanceof HTMLElement);

  /** @param {number} below pixels from the top of the view */
  #topLine(below = 0) {
    return this.#lines().find((line) => line.offsetTop >= pane.scrollTop + below);
  }

  /** @param {number} id @param {number} offset pixels from the top of the view */
  async #showAt(id, offset) {
    const [signal, at] = [this.#work.restart(), Math.floor(id / CHUNK)];
    this.#isFilling = true;
    try {
      // A chunk's last element belongs to the next.
      const numbers = [at - 1, at, at + 1].filter((number) => number >= 0);
      pane.replaceChildren(...(await Promise.all(numbers.map((number) => this.#chunk(number, signal)))));
      this.#range = [numbers[0], at + 2];
      const line = this.#lines().findLast((it) => Number(it.dataset.id) <= id);
      pane.scrollTop = line ? line.offsetTop - offset : 0;
      this.#isFilling = false;
      await this.#fill(line);
    } catch (error) {
      if (!signal.aborted) pane.replaceChildren(failure(error));
    }
  }

  /** @param {Element} [line] the one that is looked at */
  async #fill(line) {
    if (this.#isFilling || !pane.clientHeight) return;
    const signal = this.#work.signal;
    this.#isFilling = true;
    try {
      while (await this.#extend(signal));
      const looked = line ?? this.#topLine(pane.clientHeight / 3);
      this.onPage(looked && this.pages.get(looked));
    } catch (error) {
      if (!signal.aborted) pane.append(failure(error));
    }
    if (!signal.aborted) this.#isFilling = false;
  }

  /** Adds a chunk at the end that is near, if one is, and drops one that is far. @param {AbortSignal} signal */
  async #extend(signal) {
    const [first, end] = this.#range;
    const below = () => pane.scrollHeight - pane.scrollTop - pane.clientHeight;
    const isDown = below() < MARGIN && end * CHUNK <= this.#lastOfAll + CHUNK;
    if (!isDown && (pane.scrollTop >= MARGIN || first === 0)) return false;
    const chunk = await this.#chunk(isDown ? end : first - 1, signal);
    const [anchor, far] = [this.#topLine(), isDown ? pane.firstElementChild : pane.lastElementChild];
    const offset = (anchor?.offsetTop ?? 0) - pane.scrollTop;
    const isDropped = end - first >= KEPT && far !== null && far.clientHeight + MARGIN < (isDown ? pane.scrollTop : below());
    if (isDown) pane.append(chunk);
    else pane.prepend(chunk);
    if (isDropped) far.remove();
    this.#range = isDown ? [first + Number(isDropped), end + 1] : [first - 1, end - Number(isDropped)];
    if (anchor) pane.scrollTop = anchor.offsetTop - offset;
    return true;
  }

  /** @param {number} number @param {AbortSignal} signal */
  async #chunk(number, signal) {
    const stretch = await call("browse", { from: number * CHUNK, to: (number + 1) * CHUNK, including: this.#including }, signal);
    this.#lastOfAll = stretch.last_of_all;
    return this.#render(stretch);
  }

  /** @param {{id: number, box?: string, choices: number[]}} node @param {number} chance @param {string} text @param {string} kind */
  #piece(node, chance, text, kind) {
    const classes = `${kind} ${this.#isFound(node) ? "found" : ""}`;
    if (!node.choices.length || chance >= 1 - 1e-12) return html("span", { class: classes }, text);
    const attributes = { class: `plain doubt ${classes}`, title: `probability ${probability(chance)}`, "--doubt-share": 1 - chance };
    return button(attributes, () => this.ask(node.choices), text);
  }

  /** @param {Stretch} stretch */
  #render({ first, nodes }) {
    const [chunk, inWords] = [html("div"), words(nodes)];
    const settled = new Set(nodes.flatMap((node) => (node.is_shown ? node.choices : [])));
    /** @type {{line?: HTMLElement, depth: number, page?: StoredNode, wordEnd: number}} */
    const now = { depth: -1, wordEnd: -1 };
    /** The open line if the node belongs on it, or else a new one. @param {StoredNode} node @param {boolean} isInline */
    const lineFor = (node, isInline) => {
      if (!now.line || !isInline || node.depth !== now.depth + 1) {
        now.line = chunk.appendChild(html("div", { class: "line", "data-id": node.id, "--depth": now.page ? 0 : node.depth - 1 }));
        now.depth = node.depth - Number(isInline);
        this.pages.set(now.line, now.page);
      }
      return now.line;
    };
    for (const [at, node] of nodes.entries()) {
      const word = inWords.get(node.id);
      if (node.depth === 1 || node.depth === 2) now.page = node.name === "page" && isOcr(nodes) ? node : undefined;
      if (node.id < first || node.id <= now.wordEnd || node.kind === "root" || node.kind === "attribute") continue;
      if (word) {
        now.wordEnd = node.id + node.size;
        lineFor(node, true).append(this.#piece(word, word.least, word.text || "∅", ""));
      } else if (!node.is_shown) {
        if (settled.has(node.choices.at(-1) ?? 0)) continue;
        node.choices.forEach((choice) => settled.add(choice));
        const label = `${node.kind === "element" ? `<${node.name}>` : node.text.slice(0, 30)}?`;
        const title = `absent here; probability ${probability(node.probability)}`;
        lineFor(node, node.kind === "text").append(button({ class: "plain absent", title }, () => this.ask(node.choices), label));
      } else if (node.kind === "text") {
        lineFor(node, true).append(this.#piece(node, node.probability, node.text, ""));
      } else {
        // A page of OCR reads as its text.
        const tag = now.page && node.name === "line" ? "" : startTag(nodes, at);
        lineFor(node, false).append(this.#piece(node, node.probability, tag, "tag"), " ");
      }
    }
    return chunk;
  }
}

/** @param {StoredNode[]} nodes @param {number} at */
function startTag(nodes, at) {
  const { kind, name, text } = nodes[at];
  if (kind !== "element") return kind === "comment" ? `<!--${text}-->` : `<?${name} ${text}?>`;
  let tag = `<${name}`;
  while (nodes[++at]?.kind === "attribute") tag += nodes[at].is_shown ? ` ${nodes[at].name}="${nodes[at].text}"` : "";
  return `${tag}>`;
}
