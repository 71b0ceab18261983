// A record beside its candidates, fact by fact.
const WORD = /([\p{L}\p{N}\p{M}]+)/u;
const isDecimal = (text) => /^[-+]?\d+\.\d+(e[-+]?\d+)?$/i.test(text);
const wordsOf = (text) => new Set(text.split(WORD).filter((_, at) => at % 2).map(folded));

function marked(text, other) {
  if (isDecimal(text) && isDecimal(other)) return isolated(text); // Its digits are no words.
  const known = wordsOf(other);
  return isolated(...text.split(WORD).map((part, at) => (at % 2 && !known.has(folded(part)) ? html("mark", {}, part) : part)));
}

const signed = (weight) => `${weight > 0 ? "+" : ""}${weight.toFixed(2)}`;
const areEqual = (a, b) => folded(a).trim() === folded(b).trim() || (a.trim() !== "" && b.trim() !== "" && Number(a) === Number(b));
const explained = ({ note }) => (Object.hasOwn(data.reasons, note) ? `${note}: ${data.reasons[note]}` : note === "evidence" ? "" : note);
const distance = (kilometres) => `${kilometres.toFixed(kilometres < 10 ? 1 : 0)} km away`;

function takenNote(iri, local) {
  const others = takenBy(iri, local).slice(0, 3).map((other) => `${labelOf.get(other)} (${shortName(other)})`);
  return html("small", { class: "differs" }, ...(others.length ? ["already linked to ", isolated(others.join(", "))] : []));
}

function candidateHead(entry, candidate, position) {
  const verdict = verdictOn(entry.local, candidate.iri);
  const score = candidate.score === null ? "" : ` · ${candidate.score.toFixed(2)}`;
  const support = candidate.support === null ? "from a verdict" : `${candidate.support} facts agree`;
  const about = [candidate.classes?.join(", "), Number.isFinite(candidate.kilometres) && distance(candidate.kilometres)];
  return html("th", {}, `${position + 1}. `, anchor(candidate.iri, candidate.label), score,
    html("small", { title: candidate.iri }, isolated(entry.isRelation ? support : shortName(candidate.iri))),
    html("small", { class: "about", dir: "auto" }, candidate.description ?? ""),
    html("small", {}, isolated(about.filter(Boolean).join(" · "))),
    takenNote(candidate.iri, entry.local),
    button("Accept", saving(() => judge(position, "same"))), " ",
    button("Reject", saving(() => judge(position, "different"))), " ",
    html("span", { class: verdict }, verdict));
}

// Also those on entities that are no candidates any more.
function givenVerdicts(entry) {
  const given = verdictsOn(entry.local).filter(([reference]) => !entry.isRelation || reference === entry.candidates[0].iri);
  return given.map(([reference, verdict]) =>
    html("small", { class: "given" }, ...(reference ? [`${verdict}: `, anchor(reference, shortName(bare(reference)))] : ["no counterpart"]), " ",
      button("Withdraw", saving(() => withdraw(reference)))));
}

function recordHead(entry) {
  const page = Object.hasOwn(data.pages, entry.local) ? "from the page " + data.pages[entry.local] : "";
  const notes = [explained(entry), page, entry.change].filter(Boolean).join(" · ");
  const buttons = [button("None", saving(deny)), " ", button(data.isServed ? "Search" : "Paste an IRI", askForEntity)];
  return html("th", {}, anchor(entry.local, entry.label), html("small", {}, isolated(entry.isRelation ? "local" : shortName(entry.local))), html("small", {}, notes),
    ...(entry.isRelation ? [] : buttons), ...givenVerdicts(entry));
}

// Equal values may still weigh against a pair, where they are common or a rival has more.
function factCell(fact) {
  if (!fact) return html("td", {});
  const [, localValue, path, value, weight, agrees] = fact;
  const [sign, kind] = agrees ? ["✓", "agrees"] : areEqual(localValue, value) ? ["=", "quiet"] : ["✗", "differs"];
  const caption = html("small", {}, isolated(pathName(data.texts[path])), html("span", { class: "weight " + kind }, `${sign} ${signed(weight)}`));
  return html("td", {}, caption, marked(value, localValue));
}

// The run has not weighed what a search found. Each of the record's values gets the fact that its column is aligned to,
// or else the one with most of its words.
function closestFact(candidate, path, localValue) {
  const own = wordsOf(localValue);
  const overlap = ([, value]) => [...wordsOf(value)].filter((word) => own.has(word)).length;
  const facts = [["label", candidate.label], ...(candidate.stated ?? [])];
  const [, aligned] = data.relations.find((it) => it.local === data.texts[path])?.reference.match(/^<([^>]*)>/) ?? [];
  const name = aligned && (Object.hasOwn(data.names, aligned) ? data.names[aligned] : shortName(aligned));
  return facts.find(([other]) => other === name) ?? facts.filter(overlap).sort((a, b) => overlap(b) - overlap(a))[0];
}
const statedFact = ([name, value], localValue) => [html("small", {}, isolated(name)), marked(value, localValue)];

function shareCell({ shares = [] }) {
  return html("td", {}, ...shares.map(([feature, share]) =>
    html("small", {}, data.texts[feature], html("span", { class: share > 0 ? "weight agrees" : "weight differs" }, signed(share)))));
}

function comparison(entry) {
  const shown = candidatesOf(entry);
  const rows = new Map();
  shown.forEach((candidate, position) => {
    for (const fact of candidate.facts) {
      const key = fact[0] + " " + fact[1];
      if (!rows.has(key)) rows.set(key, { path: fact[0], value: fact[1], facts: [] });
      rows.get(key).facts[position] ??= fact;
    }
  });
  const placed = new Set();
  const cell = (candidate, fact, path, value) => {
    const closest = candidate.score === null && closestFact(candidate, path, value);
    placed.add(closest);
    return closest ? html("td", {}, ...statedFact(closest, value)) : factCell(fact);
  };
  const body = [...rows.values(), ...entry.facts.map(([path, value]) => ({ path, value, facts: [] }))].map(({ path, value, facts }) =>
    html("tr", {},
      html("td", {}, html("small", {}, isolated(pathName(data.texts[path]))), marked(value, facts.find(Boolean)?.[3] ?? value)),
      ...shown.map((candidate, at) => cell(candidate, facts[at], path, value))));
  const others = shown.map((each) => (each.stated ?? []).filter((fact) => !placed.has(fact)).flatMap((fact) => statedFact(fact, fact[1])));
  if (others.flat().length) body.push(html("tr", {}, html("td", {}), ...others.map((facts) => html("td", {}, ...facts))));
  const head = html("tr", {}, recordHead(entry), ...shown.map((candidate, at) => candidateHead(entry, candidate, at)));
  const caption = html("td", {}, html("small", {}, "What each feature adds to the log odds"));
  const shares = shown.some((each) => each.shares?.length) ? [html("tfoot", {}, html("tr", {}, caption, ...shown.map(shareCell)))] : [];
  return html("table", { style: `--columns: ${shown.length + 1}` }, html("thead", {}, head), html("tbody", {}, ...body), ...shares);
}

// What a search of the reference found. The record stays beside it.
function searchResults(entry, found) {
  const own = [...(entry.candidates[0]?.facts ?? []), ...entry.facts];
  const text = own.map(([, value]) => value).join(" ");
  const rows = found.map((hit, at) =>
    html("tr", {},
      ...(at ? [] : [html("td", { rowspan: found.length }, ...own.flatMap(([path, value]) => [html("small", {}, pathName(data.texts[path])), isolated(value)]))]),
      html("td", { colspan: 2 }, `${at + 1}. `, marked(hit.name, text), " ",
        button("Accept", saving(() => judge(at, "same"))),
        html("small", {}, anchor(hit.id, shortName(hit.id)), " · ", isolated(hit.description)), takenNote(hit.id, entry.local))));
  const title = found.hasMore ? "Found in the reference. There are more: type more of the name" : "Found in the reference";
  const head = html("tr", {}, recordHead(entry), html("th", { colspan: 2 }, title, html("small", {}, "A number accepts, and Escape goes back")));
  return html("table", { id: "found" }, html("thead", {}, head), html("tbody", {}, ...rows));
}
