// One choice, with a button for each way to settle it.

import { button, chance, html, probability, remark } from "./dom.js";

/**
 * @import { Alternative, Excerpt, Question } from "./calls.js"
 * @typedef {((outcome: string) => void) | null} Settle null where nothing may be settled
 */

/** More than these would not fit on the keys, or be read. */
const MOST_ALTERNATIVES = 9;

/** The source records in a merged one, such as `1:17` and `2:4`. @param {Excerpt} node */
const sources = (node) => /^<[^>]* merged-from="([^"]*)"/.exec(node.markup)?.[1].split(" ") ?? [];

/** @param {Excerpt} node */
const lines = (node) => node.markup.replace(/(<\/[^<>]*>|^<[^<>]*>)(?=[<{])/g, "$1\n");

/** @param {Question} question @param {Settle} settle */
export function card(question, settle) {
  const all = question.alternatives.flatMap((it) => it.nodes ?? []);
  const part = question.parts?.find((it) => sources(it.node).length > 1) ?? question.parts?.[0];
  // The records that may be merged are shown as they stand alone in some alternative.
  const names = new Set((part ? [part.node] : all).map(sources).filter((it) => it.length > 1).flat());
  const records = [...names].flatMap((name) => all.find((node) => sources(node).join() === name) ?? []);
  const isPair = records.length > 1 && records.length === names.size;

  /** @type {Alternative[]} */
  let alternatives = question.alternatives;
  if (part) {
    // Of many ways to match a crowd, one pair at a time can be judged.
    const { probability: right, exact, low = 0, high = 1 } = part;
    alternatives = [
      { ...part, name: part.right, holds: isPair ? "The same" : "Right" },
      { probability: 1 - right, exact, low: 1 - high, high: 1 - low, name: part.wrong, holds: isPair ? "Not the same" : "Wrong" },
    ];
  } else if (alternatives.length > MOST_ALTERNATIVES) {
    alternatives = alternatives.toSorted((one, other) => other.probability - one.probability);
  }
  const left = alternatives.length - MOST_ALTERNATIVES;
  const place = `${question.document}, line ${question.line}  ${question.variable ?? question.path ?? ""}`;
  return html(
    "div",
    { class: "question" },
    remark(`${place}  (${probability(question.information)} bits)`),
    question.context && html("pre", {}, ...question.context.split(/(\[\?\])/).map((text, at) => (at % 2 ? html("mark", {}, text) : text))),
    isPair ? sideBySide(records) : part && html("pre", {}, lines(part.node)),
    html("ol", {}, ...alternatives.slice(0, MOST_ALTERNATIVES).map((it) => item(it, isPair, settle))),
    left > 0 && remark(`and ${left} less likely`),
  );
}

/** @param {Alternative} alternative @param {boolean} isPair @param {Settle} settle */
function item(alternative, isPair, settle) {
  const { name, holds, nodes = [], answer } = alternative;
  const groups = nodes.map(sources).filter((names) => names.length > 1);
  const matching = groups.map((names) => `${names.join(" and ")} are the same`).join("; ") || "Not the same";
  const content = !nodes.length ? holds : isPair ? matching : html("pre", {}, nodes.map((node) => node.markup).join(" "));
  const effect = answer && html("div", { class: "faint" }, "the answer then has ", chance(answer));
  const action = settle && button({ class: "settle", "aria-label": `Settle ${name}` }, () => settle(name), "This one");
  return html("li", {}, chance(alternative), html("div", {}, content, effect), action);
}

/** Records with the words marked that another lacks. @param {Excerpt[]} records */
function sideBySide(records) {
  const texts = records.map((node) => lines(node).split("\n").slice(1, -1).join("\n") || node.markup);
  const tokens = texts.map((text) => text.match(/<[^<>]*>|[\p{L}\p{N}]+|[^]/gu) ?? []);
  const known = tokens.map((all) => new Set(all.map((token) => token.toLowerCase())));
  /** @param {string} token */
  const marked = (token) => {
    if (/^<.+>$/.test(token)) return html("span", { class: "tag" }, token);
    const differs = /[\p{L}\p{N}]/u.test(token) && !known.every((words) => words.has(token.toLowerCase()));
    return differs ? html("mark", {}, token) : token;
  };
  const sides = records.map((node, at) => html("div", {}, html("h3", {}, `Record ${sources(node)}`), html("pre", {}, ...tokens[at].map(marked))));
  return html("div", { class: "pair" }, ...sides);
}
