// The server's calls, and the shapes of their results.

/**
 * @typedef {{probability: number, exact?: false, low?: number, high?: number}} Chance
 * @typedef {{language: string, text: string, by_value: boolean, errors: number}} Query
 * @typedef {Chance & {id?: number, path?: string, value: string, document?: string}} Answer
 * @typedef {Chance & {id: number, path: string, document: string, errors: number, snippet: string, matched: string, boxes: number[][]}} Hit
 * @typedef {Chance & {id: number, path: string, document?: string, result: Result}} Group
 * @typedef {{expected: number | null, stddev: number, min: number, max: number, median: number | null, interval90: number[] | null,
 *   undefined: number, estimated?: string[], low?: number, high?: number,
 *   distribution: (Chance & {value: number})[], histogram: (Chance & {from: number, to: number})[]}} Summary
 * @typedef {Chance & {values: unknown[], lineage: string, aggregates?: (Summary & {column: number})[]}} Row
 * @typedef {{kind: "answers", answers: Answer[]} | {kind: "hits", hits: Hit[]} | {kind: "groups", groups: Group[]}
 *   | {kind: "rows", columns: string[], rows: Row[]} | Chance & {kind: "boolean"} | Summary & {kind: "number"}} Result
 * @typedef {{result: Result, page_size: number, hints: string[]}} Page
 * @typedef {Chance & {id: number, size: number, depth: number, kind: string, name: string, text: string, is_shown: boolean, choices: number[]}} StoredNode
 * @typedef {{first: number, last_of_all: number, nodes: StoredNode[]}} Stretch
 * @typedef {{id: number, markup: string}} Excerpt
 * @typedef {Chance & {name: string, holds: string, nodes?: Excerpt[], answer?: Chance}} Alternative
 * @typedef {{id: number, document: string, line: number, path?: string, variable?: string, context?: string, information: number,
 *   alternatives: Alternative[], parts?: (Chance & {node: Excerpt, right: string, wrong: string})[]}} Question
 * @typedef {{label: string, operands: [number, string | null][], is_cut: boolean}} LineagePart
 * @typedef {{explanation?: Chance & {answer: Answer, choices: Question[], choice_count: number}, graph?: LineagePart[], sql: string | null}} Why
 * @typedef {{number: number, xpath?: string, outcome?: string, meaning?: string}} Fact
 * @typedef {{name: string, is_kept: boolean, is_read_only: boolean, has_images: boolean, facts: Fact[], facts_in_force: number}} About
 * @typedef {{about: About, ask: Page, why: Why, locate: number | null, browse: Stretch, question: Question,
 *   review: {questions: Question[], open: number}, settle: number[], undo: null}} Results
 */

/** What the server refused. */
export class Refusal extends Error {
  /** @param {{error: string, place: string[] | null}} body the query before, at and after the fault */
  constructor(body) {
    super(body.error);
    this.place = body.place;
  }
}

/** Aborting hangs up, which stops the work on the server too.
 * @param {string} name @param {object} fields @param {AbortSignal} [signal] */
export async function send(name, fields, signal) {
  const request = { method: "POST", body: JSON.stringify({ call: name, ...fields }), signal };
  const response = await fetch("call", request).catch((error) => {
    throw signal?.aborted ? error : new Error("prxml serve does not answer; is it still running?");
  });
  if (!response.ok) throw new Refusal(await response.json());
  return response;
}

/** @template {keyof Results} Name
 * @param {Name} name @param {object} [fields] @param {AbortSignal} [signal] @returns {Promise<Results[Name]>} */
export async function call(name, fields = {}, signal) {
  const result = await (await send(name, fields, signal)).json();
  signal?.throwIfAborted();
  return result;
}

/** Work of which only the latest counts. */
export class Latest {
  #controller = new AbortController();

  /** Stops the earlier work, and gives the signal for the next. */
  restart() {
    this.#controller.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }

  get signal() {
    return this.#controller.signal;
  }
}
