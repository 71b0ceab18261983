// The verdicts. A served page shows one only when the run folder has it. Offline, the browser's storage keeps them.
const STORAGE = "paris-remote verdicts v1 " + data.key;
const bare = (path) => path.replace(/^<([^<>]*)>$/, "$1");
const bracketed = (path) => (/^[<^]/.test(path) ? path : `<${path}>`);
const relationPaths = new Set(data.relations.map((match) => bare(match.local)));
const verdicts = new Map(); // By local entity, and then by reference. The reference "" stands for none at all.
const undoable = [];

const verdictOn = (local, reference) => verdicts.get(local)?.get(reference) ?? "";
const allVerdicts = () => [...verdicts].flatMap(([local, own]) => [...own].map((pair) => [local, ...pair]));

function apply(changes) {
  for (const [local, reference, verdict] of changes) {
    if (!verdicts.has(local)) verdicts.set(local, new Map());
    if (verdict) verdicts.get(local).set(reference, verdict);
    else verdicts.get(local).delete(reference);
  }
}

// A record has one counterpart or none, so saying which overrules what was said before.
function changesFor(local, reference, verdict) {
  const settles = (verdict === "same" || !reference) && !relationPaths.has(local);
  const others = settles ? [...(verdicts.get(local) ?? [])].filter(([other]) => other !== reference) : [];
  const overruled = others.filter(([other, said]) => said === "same" || !other);
  return [...overruled.map(([other]) => [local, other, other && "different"]), [local, reference, verdict]];
}

// By these the server sees whether the ids still name the records that this page shows.
function labelsOf(changes) {
  const judged = new Set(changes.map(([local]) => local));
  return Object.fromEntries(data.entries.filter(([local]) => judged.has(local)).map(([local, label]) => [local, label]));
}

async function store(changes) {
  if (data.isServed) await ask("api/verdicts", { changes, labels: labelsOf(changes) });
  apply(changes);
  if (data.isServed) return;
  try {
    localStorage.setItem(STORAGE, JSON.stringify(allVerdicts().map(([local, other, said]) => [local + "\t" + other, said])));
  } catch {
    // Without storage, a review lasts as long as the tab.
  }
}

async function record(changes, entry) {
  const before = changes.map(([local, reference]) => [local, reference, verdictOn(local, reference)]);
  await store(changes);
  undoable.push([entry, before]);
}

async function undoLast() {
  const [entry, before] = undoable.at(-1) ?? [];
  if (before) await store(before);
  undoable.pop();
  return entry;
}

function download() {
  const lines = [["local", "reference", "verdict"], ...allVerdicts()].map((row) => row.join("\t") + "\n");
  const file = new Blob(lines, { type: "text/tab-separated-values" });
  html("a", { href: URL.createObjectURL(file), download: "verdicts.tsv" }).click();
}

// The run's own verdicts are in every download, so that one file grows from review to review.
apply(data.verdicts.map(([local, reference, same]) => [local, reference, same ? "same" : "different"]));
try {
  const stored = data.isServed ? [] : JSON.parse(localStorage.getItem(STORAGE) ?? "[]");
  for (const [key, verdict] of stored) apply(changesFor(...key.split("\t"), verdict));
} catch {
  // As above.
}
