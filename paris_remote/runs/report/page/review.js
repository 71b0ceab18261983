// What is selected, and what each key does.
const PAGE = 15;
const MOST_FOUND = 9;
const SECONDS_BETWEEN_REFRESHES = 2;
let shown = [];
let selected = 0;
let found = null;
let onAnswer = null;
let onTyping = null;

// While the page waits for the server, it takes no verdict: the key would fall on a record that the reviewer has not seen.
const SAVING = "saving";
let waiting = null;
let refused = 0;

async function act(what, action) {
  if (waiting) {
    refused++;
    return tell(`Not done: still ${waiting.what}`, true);
  }
  const own = (waiting = { what, stop: new AbortController() });
  byId("last").replaceChildren();
  showState();
  let [said, isError] = ["", false];
  try {
    said = (await action(own.stop.signal)) ?? "";
  } catch (error) {
    [said, isError] = own.stop.signal.aborted ? ["Stopped waiting", false] : ["Not done: " + error.message, true];
  }
  waiting = null;
  tell([said, refused ? `${counted(refused, "key")} pressed meanwhile did nothing` : ""].filter(Boolean).join(". "), isError || refused > 0);
  refused = 0;
  draw();
}

const saving = (action) => () => act(SAVING, action);

async function decide(entry, reference, verdict) {
  await record(changesFor(entry.local, reference, verdict, verdictsOn(entry.local)), entry);
  const said = reference ? [`${verdict}: `, isolated(shortName(bare(reference)))] : ["no counterpart"];
  byId("last").replaceChildren("Last: ", isolated(entry.label), " (", isolated(shortName(bare(entry.local))), "), ", ...said);
  if (shown[selected] === entry) select(selected + 1);
  return data.isServed ? "Saved" : "";
}

async function judge(position, verdict) {
  const entry = shown[selected];
  const hit = found?.[position];
  const reference = found ? hit?.id : entry && candidatesOf(entry)[position]?.iri;
  if (!reference) throw new Error(`there is no candidate ${position + 1}`);
  const said = await decide(entry, reference, verdict);
  if (hit && verdict === "same") entry.found = [entry.candidates.find((each) => each.iri === hit.id) ?? fromSearch(hit.id, hit)];
  return said;
}

function deny() {
  if (shown[selected] && !shown[selected].isRelation) return decide(shown[selected], "", "different");
}

async function withdraw(only) {
  const entry = shown[selected];
  const reference = entry?.isRelation ? entry.candidates[0].iri : only;
  const taken = entry ? verdictsOn(entry.local).filter(([other]) => reference === undefined || other === reference) : [];
  if (!taken.length) return "Nothing to withdraw";
  await record(taken.map(([other]) => [entry.local, other, ""]), entry);
  return "Withdrawn";
}

async function undo() {
  if (!undoable.length) return "Nothing to undo";
  const { entry, undone, left } = await undoLast();
  if (shown.includes(entry)) select(shown.indexOf(entry));
  if (!undone) throw new Error("the verdicts were changed elsewhere since, and stay as they are");
  return left ? `Undone, except for ${counted(left, "record")} changed elsewhere since` : "Undone";
}

function leastScore(text) {
  const least = Number(text.replace(",", "."));
  return text && least >= 0 && least <= 1 ? least : null;
}

async function acceptAbove(text, announced) {
  if (leastScore(text) === null) throw new Error("a score lies between 0 and 1");
  await home.refresh(PATIENCE);
  const open = openLinks(announced, leastScore(text));
  if (open.length) await record(open.map((entry) => [entry.local, entry.candidates[0].iri, "same"]));
  return `Accepted ${counted(open.length, "link")}`;
}

const searchFor = async (text, signal) => (await ask("api/search?" + new URLSearchParams({ q: text }), null, signal)).result;

async function findEntity(entry, text, signal) {
  const asked = text.replace(/^<(.*)>$/, "$1");
  if (!data.isServed && !/^[a-z][a-z0-9+.-]*:[^\s<>"]+$/i.test(asked)) throw new Error("that is no IRI; to search, use paris-remote serve");
  tell("Searching… Escape stops waiting");
  const iri = data.isServed ? null : iriBehind(asked);
  const hits = iri ? [{ id: iri, name: shortName(iri), description: "" }] : await searchFor(asked, signal);
  if (!hits.length) return "The reference has nothing like that";
  if (shown[selected] === entry) found = Object.assign(hits.slice(0, MOST_FOUND), { hasMore: hits.length > MOST_FOUND });
}

async function alignAgain(signal) {
  if (!data.isServed) return;
  tell("Aligning again… Escape stops waiting");
  await ask("api/align", {}, signal);
  location.hash = "changed-" + refused;
  location.reload();
  await new Promise(() => {}); // No key counts until the new page is there.
}

function question(text, value, handler, preview = () => "") {
  onAnswer = handler;
  onTyping = () => (byId("preview").textContent = preview(byId("answer").value.trim()));
  byId("question").textContent = text;
  byId("prompt").hidden = false;
  byId("answer").value = value;
  byId("answer").focus();
  byId("answer").select();
  onTyping();
}

function askForEntity() {
  const entry = shown[selected];
  if (!entry || entry.isRelation) return;
  const search = (text) => act("searching", (signal) => findEntity(entry, text, signal));
  question(data.isServed ? "Name or address" : "Address", data.isServed ? entry.label : "", search);
}

function askForScore() {
  let announced = [];
  const preview = (text) => {
    announced = leastScore(text) === null ? [] : openLinks(shown, leastScore(text));
    return `Enter accepts ${counted(announced.length, "link")}`;
  };
  question("Accept the open links of this list from the score", "0.95", (text) => act(SAVING, () => acceptAbove(text, announced)), preview);
}

function entryRow(entry, position) {
  const candidates = candidatesOf(entry);
  const best = candidates.find((each) => verdictOn(entry.local, each.iri) === "same") ?? candidates[0];
  const isDenied = Boolean(verdictOn(entry.local, ""));
  const verdict = isDenied ? "different" : best ? verdictOn(entry.local, best.iri) : "";
  const note = !entry.isRelation && verdictsOn(entry.local).length ? "other rejected" : ["evidence", "verdict"].includes(entry.note) ? "" : entry.note;
  const row = html("tr", { "aria-selected": position === selected },
    html("td", {}, best?.score?.toFixed(2) ?? ""),
    html("td", {}, isolated(entry.label)),
    html("td", {}, isolated(best?.label ?? "")),
    html("td", { class: verdict || "quiet", title: verdict ? "" : explained(entry) },
      isDenied ? "none" : verdict || note));
  row.onclick = () => {
    select(position);
    byId("detail").scrollIntoView({ block: "nearest" }); // On a narrow screen it stands above the list.
  };
  return row;
}

function select(position) {
  selected = Math.max(0, Math.min(shown.length - 1, position));
  found = null;
  draw();
}

function draw() {
  const [first, entry] = [selected - (selected % PAGE), shown[selected]];
  byId("entries").tBodies[0].replaceChildren(...shown.slice(first, first + PAGE).map((each, at) => entryRow(each, first + at)));
  byId("page").textContent = entry ? `${first + 1} to ${Math.min(shown.length, first + PAGE)} of ${shown.length}` : "Nothing to show";
  byId("count").textContent = counted(allVerdicts().length, "verdict");
  byId("detail").replaceChildren(...(entry ? [found ? searchResults(entry, found) : comparison(entry)] : []));
  showState();
  if (entry && data.isServed) describeChosen(entry);
}

// An entity that was chosen in another tab, or before a reload, is known only by its IRI.
async function describeChosen(entry) {
  const [chosen] = entry.found;
  if (!chosen || chosen.score !== null || chosen.stated) return;
  chosen.stated = [];
  const [hit] = await searchFor(chosen.iri).catch(() => []);
  Object.assign(chosen, hit ? fromSearch(chosen.iri, hit) : { description: "Its facts could not be fetched" });
  if (shown[selected] === entry) draw();
}

function savedState() {
  if (data.isServed && waiting?.what === SAVING) return ["Not saved yet: waiting for the server", true];
  if (home.trouble) return ["Nothing can be saved: " + home.trouble, true];
  if (data.isServed) return ["All verdicts are in the run folder", false];
  if (home.unstored) return [`Not saved: the browser's storage is full or shut. Download before you close this tab`, true];
  if (home.undownloaded) return [`Not downloaded yet: changes to ${counted(home.undownloaded, "record")}`, true];
  if (home.unaligned) return [`Downloaded, but not in this run: changes to ${counted(home.unaligned, "record")}. Align with --known`, false];
  return ["Nothing to download", false];
}

function showState() {
  const [text, isUnsaved] = savedState();
  byId("saved").textContent = text;
  byId("saved").className = isUnsaved ? "differs" : "quiet";
  const unused = home.unused?.length;
  const notice = [];
  if (home.isAlignedElsewhere && !waiting) notice.push("This folder was aligned again. ", button("Reload", () => location.reload()));
  if (unused) {
    const cause = "The run has other verdicts on them, other records, or another reference.";
    notice.push(`This browser has verdicts on ${counted(unused, "record")} that are in no file, and are not used. ${cause} `);
    notice.push(button("Download them", saving(downloadUnused)));
  }
  byId("notice").replaceChildren(...notice);
}

function filter() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
  const text = (entry) =>
    (entry.text ??= folded([entry.local, entry.label, entry.note, entry.candidates[0]?.iri, entry.candidates[0]?.label].join(" ")));
  shown = lists[byId("list").value]().filter((entry) => words.every((word) => text(entry).includes(word)));
  select(0);
}

function nextList() {
  byId("list").selectedIndex = (byId("list").selectedIndex + 1) % byId("list").length;
  filter();
}

function goBack() {
  if (waiting?.what !== SAVING) waiting?.stop.abort();
  select(selected);
}

async function refresh() {
  if (waiting) return;
  try {
    if ((await home.refresh(PATIENCE)) && !waiting) draw();
  } catch {
    // `showState` says what the trouble is.
  }
  showState();
}

const movingKeys = {
  j: () => select(selected + 1),
  k: () => select(selected - 1),
  ArrowDown: () => select(selected + 1),
  ArrowUp: () => select(selected - 1),
  PageDown: () => select(selected + PAGE),
  PageUp: () => select(selected - PAGE),
  Escape: goBack,
  l: nextList,
  "/": () => byId("search").select(),
};
const actingKeys = {
  a: saving(() => judge(0, "same")),
  r: saving(() => judge(0, "different")),
  ...Object.fromEntries([..."123456789"].map((digit, at) => [digit, saving(() => judge(at, "same"))])),
  n: saving(deny),
  w: saving(() => withdraw()),
  u: saving(undo),
  d: () => act("downloading", download),
  g: () => act("aligning", alignAgain),
  s: askForEntity,
  A: askForScore,
};

document.onkeydown = (event) => {
  if (event.target.matches("input, select")) {
    if (event.isComposing || (event.key !== "Escape" && event.key !== "Enter")) return;
    if (event.target === byId("answer") && event.key === "Enter") onAnswer(byId("answer").value.trim());
    event.target.blur();
  } else if (!(event.ctrlKey || event.metaKey || event.altKey)) {
    if (Object.hasOwn(movingKeys, event.key)) movingKeys[event.key]();
    else if (!Object.hasOwn(actingKeys, event.key)) return;
    else if (!event.repeat) actingKeys[event.key]();
    event.preventDefault();
  }
};
byId("answer").onblur = () => (byId("prompt").hidden = true);
byId("answer").oninput = () => onTyping();
byId("search").oninput = filter;
byId("list").onchange = (event) => {
  event.target.blur();
  filter();
};
byId("previous").onclick = movingKeys.PageUp;
byId("next").onclick = movingKeys.PageDown;
for (const [id, key] of Object.entries({ download: "d", undo: "u", again: "g", bulk: "A" })) byId(id).onclick = once(actingKeys[key]);
window.onbeforeunload = (event) => {
  if (waiting?.what === SAVING || home.unstored) event.preventDefault();
};
window.onstorage = window.onfocus = refresh;

async function keepRefreshing() {
  if (!document.hidden) await refresh();
  setTimeout(keepRefreshing, 1000 * SECONDS_BETWEEN_REFRESHES);
}

if (data.isServed) setTimeout(keepRefreshing, 1000 * SECONDS_BETWEEN_REFRESHES);
else for (const node of document.querySelectorAll(".served")) node.remove();
if (!nested.size) byId("list").querySelector("[value=nested]").remove();
const [, refusedBefore] = (data.isServed && location.hash.match(/^#changed-(\d+)$/)) || [];
if (refusedBefore) {
  byId("list").value = lists.changed().length ? "changed" : "queue";
  history.replaceState(null, "", location.pathname);
  refused = Number(refusedBefore);
  // A key that comes this soon was meant for the record that was shown before.
  act("aligning", async () => {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    return `Aligned again: ${counted(lists.changed().length, "record")} changed`;
  });
}
byId("headline").textContent = [
  (data.records[1] || !data.terms[1]) && `${data.records.join(" of ")} records linked`,
  data.terms[1] && `${data.terms.join(" of ")} classes and properties matched`,
].filter(Boolean).join(", ");
byId("summary").textContent = data.summary;
byId("warnings").append(...data.warnings.map((warning) => html("li", {}, warning)));
drawSchema();
drawScores();
filter();
