// What a verdict changes, undo, and the download. The reference "" stands for no counterpart at all.
const bare = (path) => path.replace(/^<([^<>]*)>$/, "$1");
const bracketed = (path) => (/^[<^]/.test(path) ? path : `<${path}>`);
const labelOf = new Map(data.entries.map(([local, label]) => [local, label]));
const relationPaths = new Set([...data.relations.map((match) => bare(match.local)), ...data.judgedRelations]);

function changed(verdicts, changes) {
  const said = new Map([...verdicts, ...changes.map(([, reference, verdict]) => [reference, verdict])]);
  return [...said].filter(([, verdict]) => verdict);
}

// A record has one counterpart or none, so saying which overrules what was said before.
function changesFor(local, reference, verdict, before) {
  const settles = (verdict === "same" || (verdict && !reference)) && !relationPaths.has(local);
  const overruled = settles ? before.filter(([other, said]) => other !== reference && (said === "same" || !other)) : [];
  return [...overruled.map(([other]) => [local, other, other && "different"]), [local, reference, verdict]];
}

const home = data.isServed ? new FolderHome() : new BrowserHome();
const verdictsOn = (local) => home.standing(local).verdicts;
const verdictOn = (local, reference) => verdictsOn(local).find(([other]) => other === reference)?.[1] ?? "";
const allVerdicts = () => home.locals().flatMap((local) => verdictsOn(local).map((pair) => [local, ...pair]));
const versionsOf = (changes) => Object.fromEntries(changes.map(([local]) => [local, home.standing(local).version]));
const undoable = [];

async function record(changes, entry) {
  const back = changes.map(([local, reference]) => [local, reference, verdictOn(local, reference)]);
  const before = versionsOf(changes);
  await home.change(changes, before);
  undoable.push({ entry, back, before, after: versionsOf(changes) });
}

// Takes back this tab's last change, but not where something else has changed the record since.
async function undoLast() {
  await home.refresh(PATIENCE);
  const { entry, back, before, after } = undoable.at(-1);
  const own = back.filter(([local]) => home.standing(local).version === after[local]);
  if (own.length) await home.change(own, versionsOf(own));
  undoable.pop();
  const restored = versionsOf(own);
  for (const earlier of undoable) {
    for (const local of Object.keys(earlier.after)) {
      if (Object.hasOwn(restored, local) && earlier.after[local] === before[local]) earlier.after[local] = restored[local];
    }
  }
  const undone = Object.keys(restored).length;
  return { entry, undone, left: Object.keys(after).length - undone };
}

function saveFile(name, rows, moreColumns = []) {
  const lines = [["local", "reference", "verdict", ...moreColumns], ...rows].map((row) => row.join("\t") + "\n");
  html("a", { href: URL.createObjectURL(new Blob(lines, { type: "text/tab-separated-values" })), download: name }).click();
}

// The run's own verdicts are in every download, so that one file grows from review to review.
async function download() {
  await home.refresh(PATIENCE);
  if (!data.isServed) home.refuseIfOutdated();
  saveFile("verdicts.tsv", allVerdicts());
  if (!data.isServed) home.noteDownload(true);
}

function downloadUnused() {
  // A spreadsheet would run a label that starts like a formula.
  const inert = (label) => label.replace(/\s+/g, " ").replace(/^(?=[ "=+\-@＝＋－＠])/, "'");
  const rows = home.unused.flatMap((item) => item.verdicts.map((pair) => [item.local, ...pair, inert(item.label)]));
  saveFile("unused-verdicts.tsv", rows, ["local_label"]);
  home.noteDownload(false);
}
