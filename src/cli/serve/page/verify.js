// The queue of questions, and the facts that have been stored.

import { Latest, Refusal, call } from "./calls.js";
import { button, byId, html, remark, show } from "./dom.js";
import { card } from "./question.js";

/**
 * @import { Fact, Query } from "./calls.js"
 * @import { Settle } from "./question.js"
 * @typedef {{query?: Query, facts: Fact[], own: number[], settle: Settle, undo: ((fact: number) => void) | null, open: (id: number) => void}} Desk
 *   `own` are the facts that this page stored, so that a stray key cannot remove an older one
 */

const LATEST_FACTS = 20;
const pane = byId("verify", HTMLElement);

export class Verify {
  #work = new Latest();
  /** @type {Set<number>} */
  #skipped = new Set();
  #isForAll = false;

  constructor() {
    document.addEventListener("keydown", (event) => {
      const isTyping = event.target instanceof Element && event.target.closest("textarea, input, select, dialog");
      if (pane.hidden || pane.inert || isTyping || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
      const key = [...pane.querySelectorAll("kbd")].find((it) => it.textContent === event.key);
      key?.closest("button")?.click();
    });
  }

  /** Keys do nothing until the next question is there, so that none is answered unseen. */
  pause() {
    pane.inert = true;
  }

  /** @param {Desk} desk */
  async show(desk) {
    const signal = this.#work.restart();
    this.pause();
    if (!pane.hasChildNodes()) pane.append(remark("Working…"));
    await show(pane, signal, async () => {
      const skip = [...this.#skipped];
      let [query, excuse] = [this.#isForAll ? undefined : desk.query, ""];
      const { questions: [question], open } = await call("review", { query, skip }, signal).catch((error) => {
        if (!query || !(error instanceof Refusal)) throw error;
        [query, excuse] = [undefined, `The choices cannot be ranked for this query: ${error.message}`];
        return call("review", { skip }, signal);
      });
      const title = `${open === 1 ? "1 open choice" : `${open} open choices`} for ${query ? "this query" : "the whole database"}`;
      const asked = question && card(question, desk.settle);
      asked?.querySelectorAll(".settle").forEach((it, at) => it.prepend(html("kbd", {}, String(at + 1)), " "));
      /** @type {(key: string, label: string, action: () => void) => HTMLElement} */
      const keyed = (key, label, action) => button({}, action, html("kbd", {}, key), ` ${label}`);
      /** @param {() => void} change */
      const again = (change) => () => (change(), this.show(desk));
      const [node, { undo }] = [question?.alternatives.flatMap((it) => it.nodes ?? [])[0], desk];
      const last = desk.facts.findLast((fact) => desk.own.includes(fact.number));
      const actions = html(
        "div",
        { class: "bar" },
        question && keyed("s", "Skip", again(() => this.#skipped.add(question.id))),
        undo && last && keyed("u", "Undo", () => undo(last.number)),
        node && keyed("d", "See in the document", () => desk.open(node.id)),
        desk.query && !excuse && keyed("a", query ? "Whole database" : "This query", again(() => (this.#isForAll = !this.#isForAll))),
        this.#skipped.size > 0 && keyed("r", `Return ${this.#skipped.size} skipped`, again(() => this.#skipped.clear())),
      );
      return [html("h3", {}, title), excuse && remark(excuse), asked, actions, ...stored(desk)];
    });
    if (!signal.aborted) pane.inert = false;
  }
}

/** @param {Desk} desk */
function stored({ facts, undo }) {
  const lines = facts.slice(-LATEST_FACTS).toReversed().map(({ number, xpath, outcome, meaning }) => {
    const back = undo && button({ class: "plain link", "aria-label": `Undo fact ${number}` }, () => undo(number), "undo");
    return html("p", {}, `${number}. ${xpath ?? `${outcome}  ${meaning}`} `, back);
  });
  const earlier = facts.length - lines.length;
  return [lines.length > 0 && html("h3", {}, "Verified"), ...lines, earlier > 0 && remark(`prxml feedback lists ${earlier} more.`)];
}
