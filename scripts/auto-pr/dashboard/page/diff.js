import { reader } from "./api.js";
import { arrange, h, hasSelection, remembered, show } from "./dom.js";

/** A file's lines are drawn when it is opened, and only so many are open from the start. */
const OPEN_LINES = 1500;
const EVERY_MS = 3000;
const KINDS = { "+": "added", "-": "removed", " ": "same" };

export function diffPane({ query }) {
  const read = reader("diff", query);
  const [caption, notice, list] = [h("p.caption"), h("p.notice"), h("div")];
  const viewOf = remembered(fileView);
  let readAt = 0;

  async function update() {
    if (Date.now() - readAt < EVERY_MS || hasSelection(list)) return;
    const { range, files, isCut } = await read();
    readAt = Date.now();
    const sum = (side) => files.reduce((total, file) => total + file[side], 0);
    show(caption, [range, files.length, sum("added"), sum("removed")], ([, count, added, removed]) => {
      if (!range) return "This issue has no branch here.";
      if (count === 0) return "The branch has no committed change to code that its base lacks.";
      return [
        h("code", {}, range),
        h("span", {}, `${count} ${count === 1 ? "file" : "files"} `, counts(added, removed)),
      ];
    });
    show(
      notice,
      [isCut, range],
      () => isCut && ["This is only the start. For all of it: ", h("code", {}, `git diff ${range}`)],
    );
    let lines = 0;
    const views = files.map((file) => {
      const size = file.patch?.split("\n").length ?? 0;
      const fits = lines + size <= OPEN_LINES;
      if (fits) lines += size;
      return viewOf(file.path).update(file, fits);
    });
    arrange(list, views);
  }
  return { element: h("section.sheet.diff", { "aria-label": "Diff" }, caption, notice, list), update };
}

function fileView() {
  const [summary, body] = [h("summary"), h("div.patch")];
  let file;
  const draw = () => element.open && show(body, file.patch, linesOf);
  const element = h("details", { ontoggle: draw }, summary, body);
  const update = (newer, fits) => {
    if (!file) element.open = fits;
    file = newer;
    show(summary, [file.from, file.added, file.removed], () => [
      h("code", {}, file.from && `${file.from} → `, file.path),
      counts(file.added, file.removed),
    ]);
    draw();
    return element;
  };
  return { update };
}

function counts(added, removed) {
  return h("span.counts", {}, h("ins", {}, `+${added}`), " ", h("del", {}, `−${removed}`));
}

function linesOf(patch) {
  if (!patch) return h("div.line.hunk", {}, h("span", {}, patch === "" ? "The text is the same." : "Left out."));
  let [before, after] = [0, 0];
  return patch.split("\n").map((line) => {
    const kind = KINDS[line[0]];
    const hunk = /^@@ -(\d+)\S* \+(\d+)/.exec(line);
    if (hunk) [before, after] = [Number(hunk[1]), Number(hunk[2])];
    const numbers = kind && {
      "data-before": kind !== "added" && before++,
      "data-after": kind !== "removed" && after++,
    };
    return h(`div.line.${kind ?? "hunk"}`, numbers, h("span", {}, line));
  });
}
