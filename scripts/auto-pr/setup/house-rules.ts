// The agent's draft of `instructions.md`. It comes after all that init writes, so no failure here undoes any of that.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { folderOf } from "../pipeline/claim.js";
import { askAgent, baseToRead, consult, fingerprint, withCommandTemplates } from "../pipeline/consult.js";
import { type Host, issueDirectory } from "../pipeline/job.js";
import { outcomeOf, type Report, reportLines } from "../pipeline/report.js";
import { findHouseRules } from "../prompts/templates.js";
import { ask, confirm, type Dialogue } from "../system/ask.js";
import { asProblem } from "../system/problem.js";
import { stamp } from "../system/time.js";
import { printable, spent } from "../text/format.js";
import { removeInvisible } from "../text/hidden.js";
import { redact } from "../text/secrets.js";
import { type Edit, writeEdits } from "./edit.js";

const DRAFT = "instructions.md";
/** The template asks for less. */
const LONGEST_RULES = 8000;

/** Returns false if a draft was wanted and could not be had. */
export async function offerHouseRules(
  dialogue: Dialogue,
  root: string,
  openHost: () => Promise<Host>,
): Promise<boolean> {
  const { print, signal } = dialogue;
  const present = findHouseRules(root);
  const path = present ?? `prompt-templates/${DRAFT}`;
  print(`\nThe house rules in ${path} are added to every prompt.`);
  const offer = `Have the agent read the repository and draft ${present ? "new ones" : "them"}? That is one paid run.`;
  if (!(await confirm(offer, signal))) return true;
  const wishes = await ask(
    "What should an agent always or never do here, that the code does not show? [nothing]",
    signal,
  );
  const { report, rules } = await openHost()
    .then((host) => draftRules(host, redact(wishes)))
    .catch((error) => ({ report: outcomeOf(asProblem(error)) as Report, rules: undefined }));
  signal.throwIfAborted();
  if (rules === undefined) {
    const [, ...details] = reportLines(report);
    print([`- No house rules were drafted: ${report.message}. All the rest is set up.`, ...details].join("\n"));
    return false;
  }
  print(`\n${rules.trimEnd().replace(/^/gm, "  | ")}\n\nThe draft cost ${spent(report)}.`);
  if (
    !(await confirm(present ? `Replace ${path} with it? Yours is kept as a backup.` : `Save it as ${path}?`, signal))
  ) {
    print(`- ${path} is ${present ? "as it was" : "not written"}. The draft is in ${report.work}.`);
    return true;
  }
  const backup = `.auto-pr/.backups/init-${stamp()}/${path}`;
  const kept: Edit[] = present ? [{ path: backup, content: readFileSync(join(root, path)) }] : [];
  writeEdits(root, [...kept, { path, content: rules }]);
  print(`- Wrote ${path}${present ? `; yours is in ${backup}` : ""}. Edit it as you like.`);
  return true;
}

async function draftRules(opened: Host, wishes: string): Promise<{ report: Report; rules?: string }> {
  const host = withCommandTemplates(opened, ["house-rules"]);
  const { planApproval, merge } = host.settings;
  const situation = {
    "what the maintainer said": wishes || "Nothing.",
    "how the work is supervised": [
      planApproval ? "A person reads each plan before the code is written." : "Nobody need read a plan.",
      merge.when === "green"
        ? "Pull requests are merged unread once they are green."
        : "A person reads each pull request.",
    ].join("\n"),
  };
  const commit = await host.clone.git.run(["rev-parse", (await baseToRead(host)).ref]);
  const key = `init/house-rules-${fingerprint(commit, host.templates["house-rules"], situation)}`;
  const subject = { id: "init", key, resume: "init --interactive" };
  const mistakes = ({ length }: string): string[] =>
    length > LONGEST_RULES ? [`It has ${length} characters, and the limit is ${LONGEST_RULES}.`] : [];
  const report = await consult(host, subject, async (claim) => {
    if (!claim.folder.names().has(DRAFT))
      await askAgent(claim, {
        template: "house-rules",
        step: "drafting the house rules",
        draft: DRAFT,
        situation,
        mistakes,
      });
    return { state: "done", message: "drafted", work: `${issueDirectory(subject)}/${DRAFT}` };
  });
  const draft = report.state === "done" ? folderOf(host, subject).read(DRAFT) : undefined;
  // What is saved is what the operator saw.
  return { report, rules: draft && removeInvisible(printable(draft.body)) };
}
