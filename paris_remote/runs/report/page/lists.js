// The lists of records and relations, and the candidates of each.
const nested = new Set(data.nested);
const toCandidate = ([iri, label, score, facts, shares, description, classes, kilometres]) => ({
  iri, label, score, facts, shares, description, kilometres, classes: classes.map((at) => shownName(data.texts[at])),
});
const toEntry = ([local, label, note, isLinked, candidates, facts]) => ({
  local, label, note, isLinked, facts, found: [],
  change: Object.hasOwn(data.changes, local) ? data.changes[local] : "",
  candidates: candidates.map(toCandidate),
});
const toRelation = (local, reference, score = null, support = null) => ({
  local, label: pathName(bracketed(local)), note: "", isRelation: true, facts: [], found: [],
  candidates: [{ iri: reference, label: pathName(bracketed(reference)), score, support, facts: [] }],
});
const bestScore = (entry) => entry.candidates[0]?.score ?? -1;
const entries = data.entries.map(toEntry);
const entryOf = new Map(entries.map((entry) => [entry.local, entry]));
const records = entries.filter((entry) => !nested.has(entry.local));
const linksTo = Map.groupBy(entries.filter((entry) => entry.isLinked), (entry) => entry.candidates[0].iri);
const matches = data.relations.map((it) => toRelation(bare(it.local), bare(it.reference), it.score, it.support));

// A pair that was rejected is no match of the run any more, but its verdict must stay within reach.
function relations() {
  const isMatch = (local, reference) => matches.some((it) => it.local === local && it.candidates[0].iri === reference);
  const judged = allVerdicts().filter(([local, reference]) => relationPaths.has(local) && !isMatch(local, reference));
  return [...matches, ...judged.map(([local, reference]) => toRelation(local, reference))];
}

function judgedEntries() {
  const locals = home.locals().filter((local) => !relationPaths.has(local) && verdictsOn(local).length);
  const absent = (local) => toEntry([local, shortName(local), "not in this run", false, [], []]);
  return [
    ...relations().filter((it) => verdictOn(it.local, it.candidates[0].iri)),
    ...locals.map((local) => entryOf.get(local) ?? absent(local)),
  ];
}

const lists = {
  queue: () => records,
  links: () => records.filter((entry) => entry.isLinked).sort((a, b) => bestScore(a) - bestScore(b)),
  unmatched: () => records.filter((entry) => !entry.isLinked).sort((a, b) => bestScore(b) - bestScore(a)),
  relations,
  verdicts: judgedEntries,
  nested: () => entries.filter((entry) => nested.has(entry.local)),
  changed: () => entries.filter((entry) => entry.change),
};

// What a search found is `hit`. It has the entity's own facts, which the run has not weighed.
function fromSearch(iri, hit) {
  const classes = (hit?.notable ?? []).map((each) => each.name);
  return { iri, label: hit?.name ?? shortName(iri), score: null, facts: [], description: hit?.about, classes, stated: hit?.facts };
}

// An entity that the reviewer chose comes before the run's own candidates, and stays there if it is rejected later.
function candidatesOf(entry) {
  if (entry.isRelation) return entry.candidates;
  const chosen = verdictsOn(entry.local).find(([, verdict]) => verdict === "same")?.[0];
  if (chosen && ![...entry.found, ...entry.candidates].some((each) => each.iri === chosen)) entry.found = [fromSearch(chosen)];
  return [...entry.found, ...entry.candidates.filter((each) => each.iri !== entry.found[0]?.iri)];
}

// The other records that have this entity: by a verdict, or by a link that has none.
function takenBy(iri, local) {
  const accepted = home.locals().filter((other) => verdictOn(other, iri) === "same");
  const linked = (linksTo.get(iri) ?? []).map((entry) => entry.local).filter((other) => !verdictsOn(other).length);
  return [...accepted, ...linked].filter((other) => other !== local && labelOf.has(other));
}

// The score counts as it is shown, so a link that reads 0.95 is taken from 0.95 on.
function openLinks(among, least) {
  return among.filter((entry) => entry.isLinked && Number(bestScore(entry).toFixed(2)) >= least && !verdictsOn(entry.local).length);
}

// Without a server, an address that was copied from a browser is brought into the form of the run's own candidates.
function iriBehind(address) {
  const hostOf = (iri) => iri.match(/^https?:\/\/(?:www\.|m\.)?([^/]+)\//i)?.[1];
  const known = entries.flatMap((entry) => entry.candidates).find((each) => hostOf(each.iri) === hostOf(address))?.iri;
  const [, kind, name] = address.match(/^https?:\/\/[^/]+\/(page|resource|wiki|entity)\/(?:Item:)?([^?#]+)/i) ?? [];
  const namespace = known?.match(/^https?:\/\/[^/]+\/(resource|entity)\//)?.[0];
  if (namespace && name) return namespace + decodedOr(name, decodeURI).replace(/[\s"<>\\^`{|}]|%(?![0-9a-f]{2})/gi, encodeURIComponent);
  if (kind === "wiki" && hostOf(address) === "wikidata.org") return "http://www.wikidata.org/entity/" + name;
  if (kind === "page" && hostOf(address).endsWith("dbpedia.org")) return `http://${hostOf(address)}/resource/${name}`;
  return address;
}
