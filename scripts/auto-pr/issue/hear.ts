// What a trusted person has added to the issue goes into its text and, once there is a plan, into the notes on that.
import { formatArtifact } from "../artifacts/facts.js";
import { keepCopy } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { Problem } from "../system/problem.js";
import { firstCharacters } from "../text/format.js";
import { paragraphs, quoted } from "../text/markdown.js";
import { type Addition, unheard } from "../work/issue-text.js";
import { type Claim, note } from "../work/job.js";
import { counted } from "../work/pull-request/record.js";
import { isOpen, type View } from "../work/view.js";

export function hear(claim: Claim, view: View): void {
  const { folder, host } = claim;
  const { body = "", facts } = folder.read(FILE.issue) ?? {};
  const additions = unheard(claim, view);
  const heard = Math.max(...additions.map(({ at }) => at));
  const taken = additions.filter(({ stranger }) => !stranger);
  const [edit, comments] = [taken.find(({ isEdit }) => isEdit), taken.filter(({ isEdit }) => !isEdit)];
  const end = body.search(/\n## Comment by \S+, [\d-]{10}\n|$/);
  const [before, rest] = [body.slice(0, end).trim(), body.slice(end).trim()];
  const afresh = comments.find(({ all }) => all)?.all;
  const noteOn = ({ author, isEdit, text, all }: Addition): string =>
    isEdit
      ? `${author?.login} has edited the issue, and ${FILE.issue} has it as it is now. Whatever differs overrules the plan. It read:\n\n${quoted(firstCharacters(before, 20_000))}`
      : `${author?.login} has ${all ? "edited a comment on the issue, which now says only" : "commented on the issue"}:\n\n${quoted(text.replace(/^## Comment .*\s*/, ""))}`;
  const notes =
    folder.names().has(FILE.plan) &&
    taken.length > 0 &&
    paragraphs(folder.text(FILE.annotations)?.trim(), ...taken.map(noteOn));
  const files = {
    [FILE.issue]: formatArtifact(
      paragraphs(edit?.text ?? before, afresh ?? paragraphs(rest, ...comments.map(({ text }) => text))),
      {
        ...facts,
        heard,
      },
    ),
    ...(notes && { [FILE.annotations]: `${notes}\n` }),
    ...(isOpen(view) && counted(folder, view.pullRequest.number, { heard })),
  };
  if (edit || afresh) keepCopy(folder, FILE.issue);
  const refused = additions.find(({ stranger }) => stranger);
  if (refused) {
    throw new Problem(
      "pause",
      `${refused.author?.login}'s edit of the issue is not used, since ${refused.stranger} has edited it too`,
      {
        remedy: `Read the issue. To approve it as it stands, set the label ${host.settings.triggerLabel} on it again. Then go on.`,
        files,
      },
    );
  }
  folder.accept(files);
  for (const { author, isEdit } of taken)
    note(claim, `${author?.login} has ${isEdit ? "edited" : "commented on"} the issue, which is taken in`);
}
