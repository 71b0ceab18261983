// The lists, and what each key does.
const PAGE = 15;
const toEntry = ([local, label, note, isLinked, candidates, facts]) => ({
  local, label, note, isLinked, facts,
  change: Object.hasOwn(data.changes, local) ? data.changes[local] : "",
  candidates: candidates.map(([iri, label, score, facts, shares]) => ({ iri, label, score, facts, shares })),
});
const toRelation = (local, reference, score, support) => ({
  local, label: pathName(bracketed(local)), note: "", isRelation: true, facts: [],
  candidates: [{ iri: reference, label: pathName(bracketed(reference)), score, support, facts: [] }],
});
const bestScore = (entry) => entry.candidates[0]?.score ?? -1;
const queue = data.entries.map(toEntry);
const lists = {
  queue,
  links: queue.filter((entry) => entry.isLinked).sort((a, b) => bestScore(a) - bestScore(b)),
  unmatched: queue.filter((entry) => !entry.isLinked).sort((a, b) => bestScore(b) - bestScore(a)),
  relations: data.relations.map((it) => toRelation(bare(it.local), bare(it.reference), it.score, it.support)),
  changed: queue.filter((entry) => entry.change),
};
let shown = queue;
let selected = 0;
let found = null;
let onAnswer = null;

// Keys act in their order, each after the last has been stored.
let acting = Promise.resolve();
function act(action) {
  acting = acting.then(action).catch((error) => tell("Not done: " + error.message, true));
}

async function decide(reference, verdict) {
  const entry = shown[selected];
  await record(changesFor(entry.local, reference, verdict), entry);
  tell(data.isServed ? "Saved" : "");
  select(selected + 1);
}

async function judge(position, verdict) {
  const entry = shown[selected];
  const hit = found?.[position];
  if (hit && !entry.candidates.some((each) => each.iri === hit.id)) {
    entry.candidates.push({ iri: hit.id, label: hit.name, score: null, facts: [] });
  }
  const reference = found ? hit?.id : entry?.candidates[position]?.iri;
  if (reference) await decide(reference, verdict);
}

const deny = () => shown[selected] && !shown[selected].isRelation && decide("", "different");

async function undo() {
  if (!undoable.length) return tell("Nothing to undo");
  const entry = await undoLast();
  tell("Undone");
  select(shown.includes(entry) ? shown.indexOf(entry) : selected);
}

async function acceptAbove(text) {
  const least = Number(text.replace(",", "."));
  if (!text || !(least >= 0 && least <= 1)) throw new Error("a score lies between 0 and 1");
  const open = lists.links.filter((entry) => bestScore(entry) >= least && !verdicts.get(entry.local)?.size);
  if (open.length) await record(open.map((entry) => [entry.local, entry.candidates[0].iri, "same"]));
  tell(`Accepted ${open.length} links`);
  select(selected);
}

async function findEntity(text) {
  const iri = text.replace(/^<(.*)>$/, "$1");
  if (!data.isServed && !/^[a-z][a-z0-9+.-]*:[^\s<>"]+$/i.test(iri)) throw new Error("that is no IRI; to search, use paris-remote serve");
  tell("Searching…");
  const hits = data.isServed
    ? (await ask("api/search?" + new URLSearchParams({ q: iri }))).result
    : [{ id: iri, name: shortName(iri), description: "" }];
  tell(hits.length ? "" : "The reference has nothing like that");
  if (!hits.length) return;
  found = hits.slice(0, 9);
  byId("detail").replaceChildren(searchResults(shown[selected], found));
}

async function alignAgain() {
  if (!data.isServed) return;
  tell("Aligning again…");
  await ask("api/align", {});
  location.hash = "changed";
  location.reload();
}

function question(text, value, handler) {
  onAnswer = handler;
  byId("question").textContent = text;
  byId("prompt").hidden = false;
  byId("answer").value = value;
  byId("answer").focus();
  byId("answer").select();
}

function askForEntity() {
  const entry = shown[selected];
  if (entry && !entry.isRelation) question(data.isServed ? "Name or IRI" : "IRI", data.isServed ? entry.label : "", findEntity);
}
const askForScore = () => question("Accept all open links from this score", "0.95", acceptAbove);

function entryRow(entry, position) {
  const chosen = entry.isRelation ? null : [...(verdicts.get(entry.local) ?? [])].find(([, said]) => said === "same")?.[0];
  const known = entry.candidates.find((each) => each.iri === chosen);
  const best = chosen ? (known ?? { iri: chosen, label: shortName(chosen), score: null }) : entry.candidates[0];
  const isDenied = Boolean(verdictOn(entry.local, ""));
  const verdict = isDenied ? "different" : best ? verdictOn(entry.local, best.iri) : "";
  const row = html("tr", { "aria-selected": position === selected },
    html("td", {}, best?.score?.toFixed(2) ?? ""),
    html("td", {}, entry.label),
    html("td", {}, best?.label ?? ""),
    html("td", { class: verdict || "quiet" }, isDenied ? "none" : verdict || (entry.note === "evidence" ? "" : entry.note)));
  row.onclick = () => act(() => select(position));
  return row;
}

function select(position) {
  selected = Math.max(0, Math.min(shown.length - 1, position));
  found = null;
  const first = selected - (selected % PAGE);
  byId("entries").tBodies[0].replaceChildren(...shown.slice(first, first + PAGE).map((each, at) => entryRow(each, first + at)));
  byId("page").textContent = shown.length ? `${first + 1} to ${Math.min(shown.length, first + PAGE)} of ${shown.length}` : "Nothing to show";
  byId("count").textContent = `${[...verdicts.values()].reduce((sum, own) => sum + own.size, 0)} verdicts`;
  byId("detail").replaceChildren(...(shown.length ? [comparison(shown[selected])] : []));
}

function filter() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
  const text = (entry) =>
    (entry.text ??= folded([entry.local, entry.label, entry.note, entry.candidates[0]?.iri, entry.candidates[0]?.label].join(" ")));
  shown = lists[byId("list").value].filter((entry) => words.every((word) => text(entry).includes(word)));
  select(0);
}

function nextList() {
  byId("list").selectedIndex = (byId("list").selectedIndex + 1) % byId("list").length;
  filter();
}

const keys = {
  j: () => select(selected + 1),
  k: () => select(selected - 1),
  ArrowDown: () => select(selected + 1),
  ArrowUp: () => select(selected - 1),
  PageDown: () => select(selected + PAGE),
  PageUp: () => select(selected - PAGE),
  Escape: () => select(selected),
  a: () => judge(0, "same"),
  r: () => judge(0, "different"),
  ...Object.fromEntries([..."123456789"].map((digit, at) => [digit, () => judge(at, "same")])),
  n: deny,
  u: undo,
  l: nextList,
  g: alignAgain,
  d: download,
};
// These take the focus at once, or the first letters typed would act as keys.
const focusKeys = { s: askForEntity, A: askForScore, "/": () => byId("search").select() };

document.onkeydown = (event) => {
  if (event.target.matches("input, select")) {
    if (event.key !== "Escape" && event.key !== "Enter") return;
    const [handler, text] = [onAnswer, byId("answer").value.trim()];
    if (event.target === byId("answer") && event.key === "Enter") act(() => handler(text));
    event.target.blur();
  } else if (!(event.ctrlKey || event.metaKey || event.altKey)) {
    if (Object.hasOwn(focusKeys, event.key)) focusKeys[event.key]();
    else if (Object.hasOwn(keys, event.key)) act(keys[event.key]);
    else return;
    event.preventDefault();
  }
};
byId("answer").onblur = () => (byId("prompt").hidden = true);
byId("search").oninput = () => act(filter);
byId("list").onchange = (event) => {
  event.target.blur();
  act(filter);
};
for (const [id, action] of Object.entries({ previous: keys.PageUp, next: keys.PageDown, download, undo, again: alignAgain })) {
  byId(id).onclick = () => act(action);
}
byId("bulk").onclick = askForScore;

if (!data.isServed) for (const node of document.querySelectorAll(".served")) node.remove();
if (data.isServed && location.hash === "#changed") {
  byId("list").value = lists.changed.length ? "changed" : "queue";
  tell(`Aligned again: ${lists.changed.length} records changed`);
  history.replaceState(null, "", location.pathname);
}
byId("headline").textContent = `${data.records.join(" of ")} records linked`;
byId("summary").textContent = byId("summary").title = data.summary;
byId("warnings").append(...data.warnings.map((warning) => html("li", {}, warning)));
drawSchema();
drawScores();
filter();
