/** @import { ChangedFile, Diff } from "../diff.js" */
/** @import { Context } from "./api.js" */
import { reader } from "./api.js";
import { arrange, h, remembered, selectionIn, show } from "./dom.js";

/** A file's lines are drawn when it is opened, and only so many are open from the start. */
const OPEN_LINES = 1500;
const EVERY_MS = 3000;
/** @type {Record<string, string>} */
const KINDS = { "+": "added", "-": "removed", " ": "same" };

/** @param {Context} context */
export function diffPane({ key }) {
  const read = reader("diff", { issue: key });
  const [caption, notice, list] = [h("p.caption"), h("p.notice"), h("div")];
  const viewOf = remembered(fileView);
  let readAt = 0;
  let /** @type {Diff | undefined} */ shown;

  async function update() {
    if (Date.now() - readAt < EVERY_MS || selectionIn(list)) return;
    const diff = await read();
    readAt = Date.now();
    if (diff === shown) return;
    shown = diff;
    const { range, files, isCut } = diff;
    show(caption, captionOf(diff));
    show(notice, isCut && ["This is only the start. For all of it: ", h("code", {}, `git diff ${range}`)]);
    let lines = 0;
    const views = files.map((file) => {
      const size = file.patch?.split("\n").length ?? 0;
      const fits = lines + size <= OPEN_LINES;
      if (fits) lines += size;
      return viewOf(file.path)(file, fits);
    });
    arrange(list, views);
  }
  return { element: h("section.sheet.diff", { "aria-label": "Diff" }, caption, notice, list), update };
}

/** @param {Diff} diff */
function captionOf({ range, files }) {
  if (!range) return "This issue has no branch here.";
  if (files.length === 0) return "The branch has no committed change to code that its base lacks.";
  const count = `${files.length} ${files.length === 1 ? "file" : "files"} `;
  return [h("code", {}, range), h("span", {}, count, counts(files))];
}

/** @returns {(file: ChangedFile, fits: boolean) => Element} */
function fileView() {
  const [summary, body] = [h("summary"), h("div.patch")];
  let /** @type {ChangedFile | undefined} */ file;
  const draw = () => element.open && show(body, linesOf(file?.patch));
  const element = h("details", { ontoggle: draw }, summary, body);
  return (newer, fits) => {
    if (!file) element.open = fits;
    file = newer;
    show(summary, h("code", {}, file.from && `${file.from} → `, file.path), counts([file]));
    draw();
    return element;
  };
}

/** @param {ChangedFile[]} files */
function counts(files) {
  const sum = (/** @type {"added" | "removed"} */ side) => files.reduce((total, file) => total + file[side], 0);
  return h("span.counts", {}, h("ins", {}, `+${sum("added")}`), " ", h("del", {}, `−${sum("removed")}`));
}

/** @param {string} [patch] */
function linesOf(patch) {
  if (!patch) return h("div.line.hunk", {}, h("span", {}, patch === "" ? "The text is the same." : "Left out."));
  let [before, after] = [0, 0];
  return patch.split("\n").map((line) => {
    const kind = KINDS[line.charAt(0)];
    const hunk = /^@@ -(\d+)\S* \+(\d+)/.exec(line);
    if (hunk) [before, after] = [Number(hunk[1]), Number(hunk[2])];
    if (!kind) return h("div.line.hunk", {}, h("span", {}, line));
    const numbers = { "data-before": kind !== "added" && before++, "data-after": kind !== "removed" && after++ };
    return h(`div.line.${kind}`, numbers, h("span", {}, line));
  });
}
