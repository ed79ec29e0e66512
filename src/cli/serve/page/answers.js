// A result as a table or a histogram.

import { button, chance, html, probability, remark, rounded } from "./dom.js";

/**
 * @import { Answer, Chance, Hit, Page, Result, Summary } from "./calls.js"
 * @import { Child } from "./dom.js"
 * @typedef {{id?: number, name?: string, hit?: Hit, lineage?: string}} Pick an answer, by whichever of these it has
 * @typedef {{chance: Chance, cells: Child[][], pick: Pick}} Line
 */

/** @param {Page} page @param {number} number from 0 @param {(pick: Pick) => void} open @param {(page: number) => void} turn
 * @returns {Child[]} */
export function answers({ result, page_size: size, hints }, number, open, turn) {
  const [headings, lines] = tabulate(result);
  const slips = hints.map((hint) => remark(`Hint: ${hint}`));
  const summary = result.kind === "number" ? distribution(result) : [];
  if (!lines.length) return [...summary, !summary.length && remark("No answers."), ...slips];
  const [previous, next] = [button({}, () => turn(number - 1), "Previous"), button({}, () => turn(number + 1), "Next")];
  [previous.disabled, next.disabled] = [number === 0, lines.length <= size];
  const shown = lines.slice(0, size);
  const range = html("span", { class: "faint" }, `${number * size + 1} to ${number * size + shown.length}`);
  const isPaged = result.kind !== "number" && !(previous.disabled && next.disabled);
  return [...summary, table(headings, shown, open), isPaged && html("div", { class: "bar" }, previous, range, next), ...slips];
}

/** @param {string[]} headings @param {Line[]} lines @param {(pick: Pick) => void} open */
function table(headings, lines, open) {
  const body = html("tbody");
  for (const { chance: found, cells, pick } of lines) {
    // A click on the button reaches the row, so the keyboard does what the mouse does.
    const opener = button({ class: "plain link" }, () => {}, ...cells[0]);
    const rest = cells.slice(1).map((cell) => html("td", {}, ...cell));
    const row = html("tr", {}, html("td", {}, chance(found)), html("td", {}, opener), ...rest);
    row.addEventListener("click", () => {
      for (const other of body.rows) other.setAttribute("aria-current", String(other === row));
      open(pick);
    });
    body.append(row);
  }
  const head = html("tr", {}, ...["probability", ...headings].map((heading) => html("th", {}, heading)));
  return html("table", {}, html("thead", {}, head), body);
}

/** @param {{document?: string, path?: string}} node */
const place = ({ document, path }) => path && html("small", {}, [document, path].filter(Boolean).join("  "));

/** @param {Result} result @returns {[string[], Line[]]} */
function tabulate(result) {
  /** @type {(found: Chance, pick: Pick, ...cells: Child[][]) => Line} */
  const line = (found, pick, ...cells) => ({ chance: found, pick, cells });
  switch (result.kind) {
    case "answers":
      return [["answer"], result.answers.map((it) => line(it, { id: it.id, name: it.path ?? it.value }, [it.value || "(no text)", place(it)]))];
    case "hits":
      return [["hit"], result.hits.map((hit) => line(hit, { id: hit.id, hit }, [...snippet(hit), place(hit)]))];
    case "groups":
      return [["node", "result"], result.groups.map((it) => line(it, { id: it.id }, [place(it)], brief(it.result)))];
    case "boolean":
      return [["answer"], [line(result, { name: "true" }, ["true"])]];
    case "number":
      return [["likeliest values"], result.distribution.map((it) => line(it, { name: String(it.value) }, [String(it.value)]))];
    case "rows":
      return [result.columns, result.rows.map((row) => {
        const cells = row.values.map((value, at) => {
          const summary = row.aggregates?.find((it) => it.column === at);
          return summary ? brief({ ...summary, kind: "number" }) : [String(value ?? "NULL")];
        });
        return line(row, { lineage: row.lineage }, ...cells);
      })];
  }
}

/** @param {Hit} hit */
function snippet({ snippet: text, matched, errors }) {
  const at = text.indexOf(`[${matched}]`);
  const parts = at < 0 ? [text] : [text.slice(0, at), html("mark", {}, matched), text.slice(at + matched.length + 2)];
  return [...parts, errors > 0 && html("small", {}, `with ${errors} wrong`)];
}

/** A figure of a number, marked if its part is estimated.
 * @param {Summary} summary @param {string} part @param {string} text */
const figure = (summary, part, text) =>
  summary.estimated?.includes(part) ? html("span", { class: "estimate" }, `~${text} (estimate)`) : text;

/** @param {Result} result @returns {Child[]} */
function brief(result) {
  if (result.kind === "boolean") return [chance(result)];
  if (result.kind === "answers") return result.answers.slice(0, 3).map((it) => html("div", {}, chance(it), " ", it.value));
  if (result.kind !== "number" || result.expected === null) return ["undefined"];
  const interval = result.interval90 && figure(result, "distribution", `90%: ${result.interval90.map(rounded).join(" to ")}`);
  const missing = result.undefined > 0 && html("small", {}, figure(result, "undefined", `undefined: ${probability(result.undefined)}`));
  return [figure(result, "expected", rounded(result.expected)), html("small", {}, interval), missing];
}

/** @param {Summary} summary @returns {Child[]} */
function distribution(summary) {
  const { expected, stddev, median, interval90, min, max, low, high, histogram } = summary;
  if (expected === null) return [remark("The number is undefined in every world.")];
  const bounds = low !== undefined && high !== undefined && low < high ? `, ${rounded(low)} to ${rounded(high)}` : "";
  /** @type {[string, string, string | false | null][]} */
  const facts = [
    ["expected", "expected", rounded(expected) + bounds],
    ["standard deviation", "variance", rounded(stddev)],
    ["median", "distribution", median !== null && rounded(median)],
    ["90% interval", "distribution", interval90 && interval90.map(rounded).join(" to ")],
    ["min to max", "extremes", `${rounded(min)} to ${rounded(max)}`],
    ["undefined", "undefined", summary.undefined > 0 && probability(summary.undefined)],
  ];
  const list = facts.flatMap(([name, part, text]) => (text ? [html("dt", {}, name), html("dd", {}, figure(summary, part, text))] : []));
  const tallest = Math.max(...histogram.map((bin) => bin.probability));
  const bars = histogram.map((bin) => {
    const values = bin.from === bin.to ? rounded(bin.from) : `${rounded(bin.from)} to ${rounded(bin.to)}`;
    const title = `${values}: ${bin.exact === false ? "~" : ""}${probability(bin.probability)}`;
    return html("i", { class: bin.exact === false ? "estimate" : "", title, "--share": bin.probability / tallest });
  });
  const ends = [histogram[0]?.from, histogram.at(-1)?.to].map((end) => end !== undefined && html("span", {}, rounded(end)));
  const label = bars.map((bar) => bar.title).join(", ");
  const drawing = [html("div", { class: "histogram", role: "img", "aria-label": label }, ...bars), html("div", { class: "axis" }, ...ends)];
  return [html("dl", {}, ...list), ...(bars.length > 1 ? drawing : [])];
}
