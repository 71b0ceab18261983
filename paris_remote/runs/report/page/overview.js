// The schema mapping and the spread of scores.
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
  for (const entry of lists.links()) bins[Math.min(9, Math.floor(entry.candidates[0].score * 10))]++;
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
  for (const entry of lists.unmatched()) reasons.set(entry.note, (reasons.get(entry.note) ?? 0) + 1);
  byId("reasons").append(...[...reasons].map(([note, count]) => html("li", {}, `${count} unlinked as ${explained({ note })}`)));
}
