// Under `serve`, the verdicts live in the run folder. The page shows what the server last said about them.
const UNJUDGED = { version: "", verdicts: [] };

class FolderHome {
  #standings = new Map(Object.entries(data.standings));
  #version = "";
  #changesMade = 0;
  isAlignedElsewhere = false;
  trouble = "";

  standing(local) {
    return this.#standings.get(local) ?? UNJUDGED;
  }

  locals() {
    return [...this.#standings.keys()];
  }

  // `replaces` has the version of each record that the reviewer saw. The server refuses the change if one is stale.
  async change(changes, replaces) {
    const labels = Object.fromEntries(changes.filter(([local]) => labelOf.has(local)).map(([local]) => [local, labelOf.get(local)]));
    try {
      this.#take(await ask("api/verdicts", { changes, labels, replaces }));
    } catch (error) {
      this.#take(error.answer ?? {});
      throw error;
    }
  }

  #take({ records = {} }) {
    this.#changesMade++;
    for (const [local, standing] of Object.entries(records)) this.#standings.set(local, standing);
  }

  // Returns whether anything has changed.
  async refresh(seconds) {
    const changesBefore = this.#changesMade;
    let answer;
    try {
      answer = await ask("api/verdicts?" + new URLSearchParams({ unless: this.#version }), null, AbortSignal.timeout(1000 * seconds));
      this.trouble = "";
    } catch (error) {
      this.trouble = error.message;
      throw error;
    }
    // An answer that crossed a change of this page is older than what the page knows.
    if (!answer.records || changesBefore !== this.#changesMade) return false;
    this.#standings = new Map(Object.entries(answer.records));
    this.#version = answer.version;
    this.isAlignedElsewhere = answer.run !== data.run;
    return true;
  }
}
