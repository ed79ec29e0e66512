// Queries to start from, made of the names and values at the start of the database.

import { isOcr, words } from "./reading.js";

/** @import { StoredNode } from "./calls.js" */

/** @param {StoredNode[]} nodes @returns {Record<string, string[]>} for each language */
export function examples(nodes) {
  const shown = nodes.filter((node) => node.is_shown);
  const sure = [...words(nodes).values()].filter((word) => word.least > 0.9).map((word) => word.text);
  const text = (isOcr(nodes) ? sure : shown.map((node) => (node.kind === "text" ? node.text : ""))).join(" ");
  const search = [...new Set(text.match(/\p{L}{4,}/gu))].sort((one, other) => other.length - one.length).slice(0, 3);
  const byName = "SELECT name, count(*) FROM node WHERE kind = 'element' GROUP BY name";
  if (isOcr(nodes)) {
    const xpath = ["//word[@conf < 0.5]", ...search.slice(0, 1).map((word) => `//page/count(.//word[. = '${word}'])`), "avg(//word/@conf)"];
    return { xpath, search, sql: [byName] };
  }
  // The first value that is in doubt, or failing that the first value.
  const texts = shown.filter((node) => node.kind === "text" && /^[^']{1,30}$/.test(node.text) && node.depth > 2);
  const value = texts.find((node) => node.probability < 1) ?? texts[0];
  const around = shown.filter((node) => value && node.kind === "element" && node.id < value.id && value.id <= node.id + node.size);
  const [record, field] = around.slice(-2).map((node) => node.name);
  if (!field) {
    const name = shown.findLast((node) => node.kind === "element")?.name ?? "*";
    return { xpath: [`//${name}`, `count(//${name})`], search, sql: [byName] };
  }
  const test = `//${record}[${field} = '${value.text}']`;
  const values = `SELECT t.value FROM node e JOIN node t ON t.parent = e.id WHERE e.name = '${field}'`;
  return { xpath: [`//${field}/text()`, test, `count(${test})`], search, sql: [values, byName] };
}
