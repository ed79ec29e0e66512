// What an answer rests on.

import { call } from "./calls.js";
import { chance, html, remark } from "./dom.js";
import { graph } from "./graph.js";
import { card } from "./question.js";
import { readPage } from "./scan.js";

/**
 * @import { Query } from "./calls.js"
 * @import { Child } from "./dom.js"
 * @import { Pick } from "./answers.js"
 * @import { Settle } from "./question.js"
 */

const MOST_CARDS = 12;

/** @param {number[]} choices @param {Settle} settle @param {AbortSignal} signal */
export async function cards(choices, settle, signal) {
  const questions = await Promise.all(choices.slice(0, MOST_CARDS).map((choice) => call("question", { choice }, signal)));
  return questions.toSorted((one, other) => other.information - one.information).map((question) => card(question, settle));
}

/** @param {Query} query @param {Pick} pick @param {Settle} settle @param {AbortSignal} signal @returns {Promise<Child[]>} */
export async function why(query, { name, hit, lineage }, settle, signal) {
  if (hit) {
    const boxes = hit.boxes.map((box) => box.join(" "));
    const matched = boxes.length ? (await readPage(hit.id, signal)).words.filter((word) => boxes.includes(word.box)) : [];
    const doubts = await cards(matched.flatMap((word) => word.choices), settle, signal);
    const hint = remark("For the lineage of a text, ask in XPath with contains() or matches().");
    return [html("h3", {}, hit.snippet), chance(hit), doubts.length > 0 && html("h3", {}, "The doubts in these words"), ...doubts, hint];
  }
  if (name === undefined && lineage === undefined) return [remark("Pick an answer. For a group, ask about its node alone.")];
  const { explanation, graph: parts, sql } = await call("why", { query, answer: name }, signal);
  const statement = sql && html("details", {}, html("summary", {}, "SQL"), html("pre", {}, sql));
  if (!explanation || !parts) return [html("h3", {}, "Lineage"), html("pre", {}, lineage), statement];
  const { answer, choices, choice_count: count } = explanation;
  return [
    html("h3", {}, answer.path ?? answer.value),
    chance(explanation),
    html("h3", {}, "It holds where"),
    graph(parts),
    statement,
    count > 0 && html("h3", {}, `To verify first, of ${count === 1 ? "1 choice" : `${count} choices`}`),
    ...choices.map((choice) => card(choice, settle)),
  ];
}
