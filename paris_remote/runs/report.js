"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const PAGE = 15;
const STORAGE = "paris-remote verdicts v1 " + data.key;

// Strings among the children become text nodes, so no crawled text is ever parsed as markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("schema").namespaceURI, tag), attributes, children);
const anchor = (iri, text) =>
  /^https?:\/\//i.test(iri)
    ? html("a", { href: iri, title: iri, target: "_blank", rel: "noopener noreferrer" }, text)
    : html("span", { title: iri }, text);

function shortName(iri) {
  const name = iri.replace(/[/#]+$/, "").split(/[/#:]/).pop();
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}
const shownName = (iri) => (Object.hasOwn(data.names, iri) ? `${data.names[iri]} (${shortName(iri)})` : shortName(iri));
const steps = (path) => [...path.matchAll(/(\^?)<([^>]*)>/g)].map(([, mark, iri]) => mark + shownName(iri));
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function drawSchema() {
  const preferred = (matches) => [...new Map(matches.toReversed().map((each) => [each.local, each])).values()];
  const bySupport = (a, b) => b.support - a.support;
  const rows = [
    ...preferred(data.relations).sort(bySupport).map((each) => [each, steps(each.local), steps(each.reference), 4]),
    ...preferred(data.classes).sort(bySupport).map((each) => [each, [shortName(each.local)], [shownName(each.reference)], 11]),
  ];
  const picture = byId("schema");
  const arrow = (from, to, y, width) =>
    svg("path", { d: `M${from} ${y}H${to}m-6 -4l6 4l-6 4`, "stroke-width": width });
  picture.setAttribute("viewBox", `0 0 720 ${24 + 28 * Math.max(rows.length, 1)}`);
  picture.append(svg("text", { x: 125, y: 12, class: "quiet" }, "local"));
  picture.append(svg("text", { x: 545, y: 12, class: "quiet" }, rows.length ? "reference (^ is an inverse step)" : "nothing is aligned"));
  rows.forEach(([match, local, remote, radius], at) => {
    const y = 34 + 28 * at;
    const row = svg("g", {}, svg("title", {}, `${match.local} ⊆ ${match.reference}, support ${match.support}`));
    for (const [names, left, room, kind] of [[local, 1, 250, "local"], [remote, 370, 348, "remote"]]) {
      const width = (room - 22 * (names.length - 1)) / names.length;
      names.forEach((name, step) => {
        const x = left + step * (width + 22);
        const fits = Math.floor(width / 7);
        if (step) row.append(arrow(x - 22, x, y, 1));
        row.append(svg("rect", { x, y: y - 11, width, height: 22, rx: radius, class: kind }));
        row.append(svg("text", { x: x + width / 2, y: y + 4 }, name.length > fits ? name.slice(0, fits - 1) + "…" : name));
      });
    }
    row.append(arrow(251, 369, y, 0.5 + 1.5 * match.score));
    row.append(svg("text", { x: 308, y: y - 4, class: "quiet" }, "⊆ " + match.score.toFixed(2)));
    picture.append(row);
  });
}

function drawScores() {
  const bins = Array(10).fill(0);
  for (const entry of lists.links) bins[Math.min(9, Math.floor(entry.candidates[0].score * 10))]++;
  bins.forEach((count, at) => {
    // Square roots keep the few doubtful links visible beside the many sure ones.
    const height = 130 * Math.sqrt(count / Math.max(1, ...bins));
    byId("scores").append(
      svg("rect", { x: 12 + 40 * at, y: 150 - height, width: 36, height, class: "bar" }),
      svg("text", { x: 30 + 40 * at, y: 145 - height }, count ? String(count) : ""),
    );
  });
  for (let at = 0; at <= 10; at++) byId("scores").append(svg("text", { x: 10 + 40 * at, y: 165, class: "quiet" }, String(at / 10)));
  const reasons = new Map();
  for (const entry of lists.unmatched) reasons.set(entry.note, (reasons.get(entry.note) ?? 0) + 1);
  byId("reasons").textContent = reasons.size ? "Unlinked: " + [...reasons].map(([why, count]) => `${count} ${why}`).join(", ") : "";
}

const toEntry = ([local, label, note, candidates]) => ({
  local,
  label,
  note,
  candidates: candidates.map(([iri, label, score, facts]) => ({ iri, label, score, facts })),
});
const lists = { links: data.links.map(toEntry), unmatched: data.unmatched.map(toEntry) };

// The run's own verdicts are in every download, so that one file grows from review to review.
const pairKey = (local, reference) => local + "\t" + reference;
const verdicts = new Map(data.verdicts.map(([local, reference, same]) => [pairKey(local, reference), same ? "same" : "different"]));
const history = [];
let shown = lists.links;
let selected = 0;
try {
  for (const [key, verdict] of JSON.parse(localStorage.getItem(STORAGE) ?? "[]")) record(key, verdict);
} catch {
  // Without storage, a review lasts as long as the tab.
}

function record(key, verdict) {
  const prefix = key.slice(0, key.indexOf("\t") + 1);
  if (verdict === "same") {
    // A record has one counterpart, so this overrules any other, and an earlier "none at all".
    for (const [other, said] of verdicts) if (other.startsWith(prefix) && said === "same") verdicts.set(other, "different");
    verdicts.delete(prefix);
  }
  verdicts.set(key, verdict);
}

function save() {
  try {
    localStorage.setItem(STORAGE, JSON.stringify([...verdicts]));
  } catch {
    // As above.
  }
}

function judge(position, verdict) {
  const entry = shown[selected];
  if (!entry?.candidates[position]) return;
  const own = [...verdicts].filter(([key]) => key.startsWith(entry.local + "\t"));
  history.push([entry, own]);
  record(pairKey(entry.local, entry.candidates[position].iri), verdict);
  save();
  select(selected + 1);
}

function undo() {
  const [entry, own] = history.pop() ?? [];
  if (!entry) return;
  for (const key of [...verdicts.keys()]) if (key.startsWith(entry.local + "\t")) verdicts.delete(key);
  for (const [key, verdict] of own) verdicts.set(key, verdict);
  save();
  select(shown.includes(entry) ? shown.indexOf(entry) : selected);
}

function download() {
  const lines = ["local\treference\tverdict", ...[...verdicts].map((pair) => pair.join("\t"))];
  const file = new Blob([lines.join("\n") + "\n"], { type: "text/tab-separated-values" });
  html("a", { href: URL.createObjectURL(file), download: "verdicts.tsv" }).click();
}

const verdictOn = (entry, candidate) => (candidate && verdicts.get(pairKey(entry.local, candidate.iri))) ?? "";

function entryRow(entry, position) {
  const best = entry.candidates.find((each) => verdictOn(entry, each) === "same") ?? entry.candidates[0];
  const verdict = verdictOn(entry, best);
  const row = html(
    "tr",
    { "aria-selected": position === selected },
    html("td", {}, best ? best.score.toFixed(2) : ""),
    html("td", {}, entry.label),
    html("td", {}, best?.label ?? ""),
    html("td", { class: verdict || "quiet" }, verdict || (entry.note === "evidence" ? "" : entry.note)),
  );
  row.onclick = () => select(position);
  return row;
}

function candidateDetail(entry, candidate, position) {
  const button = (text, verdict) => Object.assign(html("button", {}, text), { onclick: () => judge(position, verdict) });
  const cell = (path, value, note) =>
    html("td", {}, html("small", {}, steps(data.paths[path]).join("/")), value, ...(note ? [html("small", {}, note)] : []));
  const rows = candidate.facts.map(([localPath, localValue, path, value, weight, agrees, words]) =>
    html("tr", {}, cell(localPath, localValue, words), cell(path, value),
      html("td", { class: agrees ? "agrees" : "differs" }, `${agrees ? "✓" : "✗"} ${weight > 0 ? "+" : ""}${weight.toFixed(2)}`)));
  const header = html("tr", {}, ...["Local", "Reference", "Weight"].map((name) => html("th", {}, name)));
  return [
    html("h3", {}, `${position + 1}. `, anchor(candidate.iri, candidate.label), ` · ${candidate.score.toFixed(2)}`,
      button("Accept", "same"), button("Reject", "different")),
    rows.length ? html("table", {}, header, ...rows) : html("p", { class: "quiet" }, "No facts to show here; try paris-remote explain."),
  ];
}

function select(position) {
  selected = Math.max(0, Math.min(shown.length - 1, position));
  const first = selected - (selected % PAGE);
  const entry = shown[selected];
  byId("entries").tBodies[0].replaceChildren(...shown.slice(first, first + PAGE).map((each, at) => entryRow(each, first + at)));
  byId("page").textContent = shown.length ? `${first + 1} to ${Math.min(shown.length, first + PAGE)} of ${shown.length}` : "Nothing to show";
  byId("count").textContent = `${verdicts.size} verdicts`;
  byId("detail").replaceChildren(...(entry ? [
    html("h3", {}, anchor(entry.local, entry.label), entry.note === "evidence" ? "" : ` (${entry.note})`),
    ...(Object.hasOwn(data.pages, entry.local) ? [html("p", { class: "quiet" }, "From the page " + data.pages[entry.local])] : []),
    ...entry.candidates.flatMap((candidate, at) => candidateDetail(entry, candidate, at)),
  ] : []));
}

function filter() {
  const words = folded(byId("search").value).split(/\s+/).filter(Boolean);
  const text = (entry) =>
    (entry.text ??= folded([entry.local, entry.label, entry.note, entry.candidates[0]?.iri, entry.candidates[0]?.label].join(" ")));
  shown = lists[byId("list").value].filter((entry) => words.every((word) => text(entry).includes(word)));
  select(0);
}

const keys = {
  j: () => select(selected + 1),
  k: () => select(selected - 1),
  ArrowDown: () => select(selected + 1),
  ArrowUp: () => select(selected - 1),
  a: () => judge(0, "same"),
  r: () => judge(0, "different"),
  2: () => judge(1, "same"),
  3: () => judge(2, "same"),
  u: undo,
  d: download,
  "/": () => byId("search").focus(),
};
document.onkeydown = (event) => {
  if (event.target.matches("input, select")) {
    if (event.key === "Escape" || event.key === "Enter") event.target.blur();
  } else if (Object.hasOwn(keys, event.key) && !(event.ctrlKey || event.metaKey || event.altKey)) {
    event.preventDefault();
    keys[event.key]();
    document.querySelector('[aria-selected="true"]')?.scrollIntoView({ block: "nearest" });
  }
};
byId("search").oninput = filter;
byId("list").onchange = (event) => {
  event.target.blur();
  filter();
};
byId("previous").onclick = () => select(selected - PAGE);
byId("next").onclick = () => select(selected + PAGE);
byId("download").onclick = download;

byId("headline").textContent = `${data.records.join(" of ")} records linked`;
byId("summary").textContent = data.summary;
byId("warnings").append(...data.warnings.map((warning) => html("li", {}, warning)));
drawSchema();
drawScores();
select(0);
