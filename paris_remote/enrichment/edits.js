// Leaves statements out of the files, as a person unticks them. The same rules are in draft.py and layout.py.
const data = JSON.parse(document.getElementById("data").textContent);
const leftOut = new Set();
const boxes = [...document.querySelectorAll("input[data-statement]")];
const kinds = [...document.querySelectorAll("input[data-kind]")];
let isSaved = true;

// A new entity that has lost what it needs is not made, and nothing may mention it.
function keptOf(numbers) {
  const kept = new Set(numbers.filter((at) => !leftOut.has(at)));
  for (let size = Infinity; kept.size < size; ) {
    size = kept.size;
    for (const { needs, statements } of data.entities) {
      if (needs.some((list) => !list.some((at) => kept.has(at)))) statements.forEach((at) => kept.delete(at));
    }
  }
  return kept;
}

function textOf({ start, blocks, between, end }) {
  const kept = keptOf([...new Set(blocks.flatMap((block) => block.lines.map(([at]) => at)))]);
  const bodies = blocks.map((block) => [block, block.lines.filter(([at]) => kept.has(at)).map(([, line]) => line).join("")]);
  return start + bodies.filter(([, body]) => body).map(([block, body]) => block.start + body + block.end).join(between) + end;
}

function show() {
  const kept = keptOf([...Array(data.count).keys()]);
  for (const box of boxes) {
    const at = Number(box.dataset.statement);
    box.checked = !leftOut.has(at);
    box.closest("tr").classList.toggle("out", !kept.has(at));
  }
  for (const box of kinds) {
    const numbers = data.kinds[box.dataset.kind];
    const ticked = numbers.filter((at) => !leftOut.has(at)).length;
    box.checked = ticked > 0;
    box.indeterminate = ticked > 0 && ticked < numbers.length;
  }
  document.getElementById("kept").textContent = `${kept.size} of ${data.count} statements are kept`;
}

document.addEventListener("change", ({ target }) => {
  const { statement, kind } = target.dataset;
  for (const at of kind ? data.kinds[kind] : [Number(statement)]) leftOut[target.checked ? "delete" : "add"](at);
  isSaved = false;
  show();
});

for (const button of document.querySelectorAll("button[data-file]")) {
  button.addEventListener("click", () => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([textOf(data.files[button.dataset.file])], { type: "application/octet-stream" }));
    link.download = button.dataset.file;
    link.click();
    isSaved = true;
  });
}

addEventListener("beforeunload", (event) => isSaved || event.preventDefault());
show();
