// In report.html, the run's verdicts are in the page, and the browser's storage has the changes to them.
// Each record has an item of its own, so that two tabs never write over each other's work. An item says which
// verdicts it `replaces`, and holds only while the run has one of those. So it cannot overrule a later correction.
const ITEMS = "paris-remote verdicts v2 ";
const OLD_ITEMS = "paris-remote verdicts v1 ";
const TAKEN_OVER = "paris-remote taken over ";
const LATEST_RUN = "paris-remote latest run " + location.pathname;
const givenInServe = new Set(data.reviewed.map((pair) => pair.join("\t")));
const stateOf = (verdicts) => JSON.stringify(verdicts.toSorted());
const ofTheRun = (local) => (Object.hasOwn(data.standings, local) ? data.standings[local].verdicts : []);

class BrowserHome {
  #items = new Map();
  #unstored = new Set();

  constructor() {
    try {
      localStorage.removeItem(LATEST_RUN); // Full storage must not leave an earlier run's.
      localStorage.setItem(LATEST_RUN, data.runKey);
    } catch {
      // The first verdict will show that nothing can be stored.
    }
    this.refresh();
    for (const [key, item] of this.#items) {
      const isInTheRun = key === this.#key(item.local) && stateOf(item.verdicts) === stateOf(ofTheRun(item.local));
      if (isInTheRun && item.isDownloaded) this.#retire(key, item);
    }
    for (const [key, text] of this.#stored(OLD_ITEMS)) this.#takeOver(key, text);
  }

  // Many tables number their rows from 1, so a record is also known by its label, and a namesake by its values.
  #key(local) {
    return ITEMS + JSON.stringify([data.referenceKey, local, labelOf.get(local) ?? "", data.namesakes[local] ?? ""]);
  }

  // Another tab has opened a later report at this address. This one does not know the verdicts of that run.
  get isAlignedElsewhere() {
    return this.#stored(LATEST_RUN).some(([key, run]) => key === LATEST_RUN && run !== data.runKey);
  }

  // What only this tab has must still get out.
  refuseIfOutdated() {
    if (this.isAlignedElsewhere && !this.unstored) throw new Error("this folder was aligned again; reload the page");
  }

  #stored(prefix) {
    try {
      return Object.keys(localStorage).filter((key) => key.startsWith(prefix)).map((key) => [key, localStorage.getItem(key)]);
    } catch {
      return [];
    }
  }

  #write(key, item) {
    this.#items.set(key, item);
    try {
      localStorage.setItem(key, JSON.stringify(item));
      this.#unstored.delete(key);
    } catch {
      this.#unstored.add(key);
    }
  }

  // The report of another folder may still need the item. A tab that is open keeps its copy.
  #retire(key, item) {
    if (item.page !== location.pathname) return this.#write(key, { ...item, isAligned: true });
    this.#items.delete(key);
    localStorage.removeItem(key);
  }

  // Version 1 kept all of a report's verdicts in one item, and did not say for which reference or what they replace.
  #takeOver(key, text) {
    const mark = `${TAKEN_OVER}${data.referenceKey} ${key}`;
    const rows = parsedOr(text, []).map(([pair, verdict]) => [...pair.split("\t"), verdict]);
    if (localStorage.getItem(mark) === text || !this.#areAboutThisRun(key, rows)) return;
    const said = new Map();
    for (const [local, reference, verdict] of rows) {
      const before = said.get(local) ?? [];
      said.set(local, changed(before, changesFor(local, reference, verdict, before)));
    }
    for (const [local, verdicts] of said) {
      const own = ofTheRun(local);
      if (this.#items.has(this.#key(local)) || stateOf(verdicts) === stateOf(own)) continue;
      const onlyAdds = own.every(([reference, verdict]) => new Map(verdicts).get(reference) === verdict);
      this.#put(local, verdicts, [stateOf(onlyAdds ? own : [])]);
    }
    try {
      if (!this.#unstored.size) localStorage.setItem(mark, text);
    } catch {
      // They are then taken over again next time.
    }
  }

  #areAboutThisRun(key, rows) {
    const hostOf = (iri) => iri.split("/", 3).join("/");
    const pairs = data.entries.flatMap(([local, , , , candidates]) => candidates.map(([iri]) => [local, iri]));
    const named = rows.filter(([local, reference]) => reference && labelOf.has(local));
    const [hosts, proposed] = [new Set(pairs.map(([, iri]) => hostOf(iri))), new Set(pairs.map(String))];
    if (key === OLD_ITEMS + data.key) return !named.length || !hosts.size || named.some(([, iri]) => hosts.has(hostOf(iri)));
    return named.length > 0 && 2 * named.filter(([local, iri]) => proposed.has(String([local, iri]))).length >= named.length;
  }

  #put(local, verdicts, replaces) {
    const version = Math.random().toString(36).slice(2, 10);
    this.#write(this.#key(local), { local, label: labelOf.get(local) ?? "", verdicts, replaces, version, page: location.pathname });
  }

  #holds(key, item) {
    if (key !== this.#key(item.local) || (item.isAligned && item.page !== location.pathname)) return false;
    return item.replaces.includes(stateOf(ofTheRun(item.local)));
  }

  standing(local) {
    const item = this.#items.get(this.#key(local));
    return item && this.#holds(this.#key(local), item) ? item : { version: "", verdicts: ofTheRun(local) };
  }

  locals() {
    const own = [...this.#items.values()].map((item) => item.local).filter((local) => labelOf.has(local) || relationPaths.has(local));
    return [...new Set([...Object.keys(data.standings), ...own])];
  }

  change(changes, replaces) {
    this.refuseIfOutdated();
    if (changes.some(([local, reference]) => givenInServe.has(local + "\t" + reference))) {
      throw new Error("this verdict is in review.tsv, which overrules a download; change it in paris-remote serve");
    }
    this.refresh();
    const byLocal = Map.groupBy(changes, ([local]) => local);
    if ([...byLocal.keys()].some((local) => this.standing(local).version !== replaces[local])) {
      throw new Error("the verdicts were changed elsewhere");
    }
    for (const [local, own] of byLocal) {
      const [{ verdicts }, item] = [this.standing(local), this.#items.get(this.#key(local))];
      // A file that was downloaded earlier may yet be aligned, and must not bring back what was corrected since.
      const goesOn = item && stateOf(item.verdicts) === stateOf(verdicts);
      const earlier = goesOn ? [...item.replaces, ...(item.isDownloaded ? [stateOf(verdicts)] : [])] : [];
      this.#put(local, changed(verdicts, own), [...new Set([stateOf(ofTheRun(local)), ...earlier])]);
    }
  }

  // Returns whether anything has changed.
  refresh() {
    let hasChanged = false;
    for (const [key, text] of this.#stored(ITEMS)) {
      const item = parsedOr(text, null);
      if (!item?.replaces || this.#unstored.has(key)) continue;
      hasChanged ||= item.version !== this.#items.get(key)?.version;
      this.#items.set(key, item);
    }
    return hasChanged;
  }

  #undownloaded(isHolding) {
    const isAboutThisRun = (key, item) => key === this.#key(item.local) && (labelOf.has(item.local) || relationPaths.has(item.local));
    return [...this.#items].filter(([key, item]) => {
      if (item.isDownloaded) return false;
      if (!isAboutThisRun(key, item)) return !isHolding && item.page === location.pathname && item.verdicts.length;
      return this.#holds(key, item) === isHolding && (isHolding || stateOf(item.verdicts) !== stateOf(ofTheRun(item.local)));
    });
  }

  // The records whose changes are in no file yet.
  get undownloaded() {
    return this.#undownloaded(true).filter(([, item]) => item.replaces.length > 1 || stateOf(item.verdicts) !== item.replaces[0]).length;
  }

  // Those on which the run has other verdicts than this page shows.
  get unaligned() {
    return this.locals().filter((local) => stateOf(this.standing(local).verdicts) !== stateOf(ofTheRun(local))).length;
  }

  // Those that only this tab has, because the storage is full or shut.
  get unstored() {
    return this.#undownloaded(true).filter(([key]) => this.#unstored.has(key)).length;
  }

  // Those that are in no file, and do not hold: the run says something else, or has other records or another reference.
  get unused() {
    return this.#undownloaded(false).map(([, item]) => item);
  }

  noteDownload(isHolding) {
    for (const [key, item] of this.#undownloaded(isHolding)) this.#write(key, { ...item, isDownloaded: true });
  }
}
