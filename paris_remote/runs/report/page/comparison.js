// A record beside its candidates, fact by fact.
const SIDE_BY_SIDE = 3;
const WORD = /([\p{L}\p{N}\p{M}]+)/u;
const wordsOf = (text) => new Set(text.split(WORD).filter((_, at) => at % 2).map(folded));

function marked(text, other) {
  const known = wordsOf(other);
  return text.split(WORD).map((part, at) => (at % 2 && !known.has(folded(part)) ? html("mark", {}, part) : part));
}

const signed = (weight) => `${weight > 0 ? "+" : ""}${weight.toFixed(2)}`;
const pathName = (path) => steps(path).join("/");

function candidateHead(entry, candidate, position) {
  const verdict = verdictOn(entry.local, candidate.iri);
  const score = candidate.score === null ? "" : ` · ${candidate.score.toFixed(2)}`;
  return html("th", {}, `${position + 1}. `, anchor(candidate.iri, candidate.label), score,
    html("small", { title: candidate.iri }, entry.isRelation ? `${candidate.support} facts agree` : shortName(candidate.iri)),
    button("Accept", () => act(() => judge(position, "same"))), " ",
    button("Reject", () => act(() => judge(position, "different"))), " ",
    html("span", { class: verdict }, verdict));
}

function recordHead(entry) {
  const page = Object.hasOwn(data.pages, entry.local) ? "from the page " + data.pages[entry.local] : "";
  const notes = [entry.note === "evidence" ? "" : entry.note, page, entry.change].filter(Boolean).join(" · ");
  const buttons = [button("None", () => act(deny)), " ", button(data.isServed ? "Search" : "Paste an IRI", askForEntity)];
  return html("th", {}, anchor(entry.local, entry.label), html("small", {}, notes || "local"), ...(entry.isRelation ? [] : buttons));
}

function factCell(fact) {
  if (!fact) return html("td", {});
  const [, localValue, path, value, weight, agrees] = fact;
  const said = `${agrees ? "✓" : "✗"} ${signed(weight)}`;
  const caption = html("small", {}, pathName(data.texts[path]), html("span", { class: agrees ? "agrees" : "differs" }, said));
  return html("td", {}, caption, ...marked(value, localValue));
}

function shareCell({ shares = [] }) {
  return html("td", {}, ...shares.map(([feature, share]) =>
    html("small", {}, data.texts[feature], html("span", { class: share > 0 ? "agrees" : "differs" }, signed(share)))));
}

function comparison(entry) {
  const shown = entry.candidates.slice(0, SIDE_BY_SIDE);
  const rows = new Map();
  shown.forEach((candidate, position) => {
    for (const fact of candidate.facts) {
      const key = fact[0] + " " + fact[1];
      if (!rows.has(key)) rows.set(key, { path: fact[0], value: fact[1], facts: [] });
      rows.get(key).facts[position] ??= fact;
    }
  });
  const own = (path, ...text) => html("td", {}, html("small", {}, pathName(data.texts[path])), ...text);
  const body = [
    ...[...rows.values()].map(({ path, value, facts }) =>
      html("tr", {}, own(path, ...marked(value, facts.find(Boolean)[3])), ...shown.map((_, at) => factCell(facts[at])))),
    ...entry.facts.map(([path, value]) => html("tr", {}, own(path, value), ...shown.map(() => html("td", {})))),
  ];
  const head = html("tr", {}, recordHead(entry), ...shown.map((candidate, at) => candidateHead(entry, candidate, at)));
  const caption = html("td", {}, html("small", {}, "What each feature adds to the log odds"));
  const shares = shown.some((each) => each.shares?.length) ? [html("tfoot", {}, html("tr", {}, caption, ...shown.map(shareCell)))] : [];
  return html("table", {}, html("thead", {}, head), html("tbody", {}, ...body), ...shares);
}

// What a search of the reference found. The record stays beside it.
function searchResults(entry, found) {
  const own = [...(entry.candidates[0]?.facts ?? []), ...entry.facts];
  const text = own.map(([, value]) => value).join(" ");
  const rows = found.map((hit, at) =>
    html("tr", {},
      ...(at ? [] : [html("td", { rowspan: found.length }, ...own.flatMap(([path, value]) => [html("small", {}, pathName(data.texts[path])), value]))]),
      html("td", { colspan: 2 }, `${at + 1}. `, ...marked(hit.name, text), " ",
        button("Accept", () => act(() => judge(at, "same"))),
        html("small", {}, anchor(hit.id, shortName(hit.id)), " · " + hit.description))));
  const head = html("tr", {}, recordHead(entry), html("th", { colspan: 2 }, "Found in the reference", html("small", {}, "A number accepts, and Escape goes back")));
  return html("table", { id: "found" }, html("thead", {}, head), html("tbody", {}, ...rows));
}
