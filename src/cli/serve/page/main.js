// Ties the box, the answers and the three views together. The query lives in the URL.

import { answers } from "./answers.js";
import { Latest, Refusal, call, send } from "./calls.js";
import { button, byId, failure, fill, html, remark, show } from "./dom.js";
import { examples } from "./examples.js";
import { CHUNK, Reading, isOcr } from "./reading.js";
import { Scan, readPage } from "./scan.js";
import { Verify } from "./verify.js";
import { cards, why } from "./why.js";

/**
 * @import { Query } from "./calls.js"
 * @import { Pick } from "./answers.js"
 */

const [language, text] = [byId("language", HTMLSelectElement), byId("text", HTMLTextAreaElement)];
const [byValue, errors] = [byId("by-value", HTMLInputElement), byId("errors", HTMLInputElement)];
const dialog = byId("dialog", HTMLDialogElement);
/** @param {string} id */
const part = (id) => byId(id, HTMLElement);

const TABS = ["document", "why", "verify"];
const [asking, opening, explaining, looking] = [new Latest(), new Latest(), new Latest(), new Latest()];
/** @type {{query?: Query, canReview: boolean, page: number, pick: Pick, tab: string, isStale: boolean}} */
const state = { canReview: false, page: 0, pick: {}, tab: "document", isStale: false };

/** @type {number[]} */
const own = [];
let about = await call("about");
const start = (await call("browse", { from: 0, to: CHUNK })).nodes;
const settle = about.is_read_only ? null : (/** @type {string} */ outcome) => change("settle", { outcome });
const undo = about.is_read_only ? null : (/** @type {number} */ fact) => change("undo", { fact });
const [scan, verify] = [new Scan(showAlternatives), new Verify()];
const reading = new Reading(showAlternatives, (page) => about.has_images && scan.show(page?.id));

function showNotice() {
  const count = about.facts_in_force;
  const notes = [
    count > 0 && `Conditioned on ${count} verified ${count === 1 ? "fact" : "facts"}.`,
    about.is_read_only ? "Read-only." : !about.is_kept && "This source is XML, so nothing that you settle is kept. prxml shred makes a database.",
  ];
  fill(part("notice"), notes.filter(Boolean).join(" "));
}

/** @param {import("./dom.js").Child[]} children */
function showDialog(...children) {
  fill(dialog, ...children, button({ autofocus: "" }, () => dialog.close(), "Close"));
  if (!dialog.open) dialog.showModal();
}

/** @param {number[]} choices */
async function showAlternatives(choices) {
  const signal = looking.restart();
  const shown = await cards(choices, settle, signal).catch((error) => [failure(error)]);
  if (!signal.aborted && shown.length) showDialog(...shown);
}

/** Stores or removes a fact, and brings everything up to date. @param {"settle" | "undo"} name @param {object} fields */
async function change(name, fields) {
  for (const work of [asking, opening, explaining]) work.restart();
  dialog.close();
  verify.pause();
  try {
    own.push(...((await call(name, fields)) ?? []));
    about = await call("about");
  } catch (error) {
    showDialog(failure(error));
  }
  showNotice();
  scan.forget();
  state.isStale = true;
  await Promise.all([showAnswers(), showTab(state.tab)]);
}

/** @param {string} tab */
async function showTab(tab) {
  state.tab = tab;
  for (const name of TABS) {
    part(name).hidden = name !== tab;
    part(`tab-${name}`).setAttribute("aria-selected", String(name === tab));
  }
  const { query, pick } = state;
  if (tab === "why") {
    const signal = explaining.restart();
    fill(part("why"), remark(query ? "Working…" : "Ask something, and pick an answer."));
    if (query) await show(part("why"), signal, () => why(query, pick, settle, signal));
  } else if (tab === "verify") {
    const open = (/** @type {number} */ id) => openInDocument({ id });
    await verify.show({ query: state.canReview ? query : undefined, facts: about.facts, own, settle, undo, open });
  } else if (state.isStale) {
    state.isStale = false;
    await (Object.keys(pick).length && !part("reading").querySelector(".found") ? openInDocument(pick) : reading.refresh());
  }
}

/** @param {Pick} pick */
async function openInDocument({ id, name, hit }) {
  const [signal, boxes] = [opening.restart(), hit?.boxes.map((box) => box.join(" ")) ?? []];
  state.isStale = false;
  await showTab("document");
  try {
    if (hit && boxes.length) id = (await readPage(hit.id, signal)).words.find((word) => word.box === boxes[0])?.id ?? id;
    if (id === undefined && name !== undefined) id = (await call("locate", { query: state.query, value: name }, signal)) ?? undefined;
  } catch (error) {
    if (!signal.aborted) showDialog(failure(error));
    return;
  }
  scan.forget({ page: hit?.id ?? 0, boxes });
  await (id === undefined ? reading.refresh() : reading.open(id, boxes));
}

/** @param {Pick} pick @param {boolean} isInDocument */
function choose(pick, isInDocument) {
  state.pick = pick;
  if (state.tab !== "why" && isInDocument) return openInDocument(pick);
  part("reading").querySelector(".found")?.classList.remove("found");
  state.isStale = true;
  return showTab("why");
}

async function showAnswers() {
  const [{ query, page }, signal, started] = [state, asking.restart(), performance.now()];
  [part("stop").hidden, part("csv").hidden] = [!query, true];
  fill(part("status"), query && "working…");
  await show(part("answers"), signal, async () => {
    if (!query) return [remark("Type a query, or try an example.")];
    const found = await call("ask", { query, page }, signal).catch(markInBox);
    const { kind } = found.result;
    [part("csv").hidden, state.canReview] = [false, query.language === "xpath" && kind !== "groups"];
    const isInDocument = ["answers", "hits", "groups"].includes(kind);
    return answers(found, page, (pick) => choose(pick, isInDocument), (next) => go(query, next));
  });
  if (signal.aborted) return;
  part("stop").hidden = true;
  fill(part("status"), query && `${((performance.now() - started) / 1000).toFixed(2)} s`);
}

/** @param {unknown} error @returns {never} */
function markInBox(error) {
  if (error instanceof Refusal && error.place?.join("") === text.value) {
    const [before, fault] = error.place;
    text.focus();
    text.setSelectionRange(before.length, before.length + fault.length);
  }
  throw error;
}

/** @param {Query} query @param {number} page */
function go(query, page) {
  const fields = { [query.language]: query.text, by: query.by_value && "value", errors: query.errors, page: page && page + 1 };
  const given = Object.entries(fields).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  history.pushState(null, "", `?${new URLSearchParams(given)}`);
  return followAddress();
}

async function followAddress() {
  const fields = new URLSearchParams(location.search);
  const asked = [...language.options].find((option) => fields.has(option.value))?.value;
  /** @param {string} name @param {number} most */
  const count = (name, most) => Math.min(most, Math.max(0, Math.trunc(Number(fields.get(name))) || 0));
  language.value = asked ?? language.value;
  [text.value, byValue.checked, errors.valueAsNumber] = [fields.get(language.value) ?? "", fields.get("by") === "value", count("errors", 8)];
  Object.assign(state, { query: asked && typed(), page: Math.max(0, count("page", 1e9) - 1), pick: {}, canReview: false });
  showLanguage();
  await showAnswers();
  if (state.tab !== "document") await showTab(state.tab);
}

/** @returns {Query} */
const typed = () => ({ language: language.value, text: text.value, by_value: byValue.checked, errors: errors.valueAsNumber || 0 });

function showLanguage() {
  [part("by-value-label").hidden, part("errors-label").hidden] = [language.value !== "xpath", language.value !== "search"];
  const tries = examples(start)[language.value].map((it) => button({ class: "plain link" }, () => go({ ...typed(), text: it }, 0), it));
  fill(part("examples"), tries.length > 0 && "Try:", ...tries);
}

async function download() {
  try {
    const address = URL.createObjectURL(await (await send("csv", { query: state.query })).blob());
    html("a", { href: address, download: "answers.csv" }).click();
    URL.revokeObjectURL(address);
  } catch (error) {
    showDialog(failure(error));
  }
}

part("ask").addEventListener("submit", (event) => {
  event.preventDefault();
  go(typed(), 0);
});
text.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  part("run").click();
});
part("stop").addEventListener("click", () => {
  asking.restart();
  part("stop").hidden = true;
  fill(part("status"), "stopped");
  fill(part("answers"));
  text.focus();
});
language.addEventListener("change", showLanguage);
part("csv").addEventListener("click", download);
window.addEventListener("popstate", followAddress);
for (const tab of TABS) part(`tab-${tab}`).addEventListener("click", () => showTab(tab));

document.title = `${about.name} – prxml`;
fill(part("source"), about.name);
language.value = isOcr(start) ? "search" : "xpath";
showNotice();
await Promise.all([showTab("document"), reading.open(), followAddress()]);
