// Has the agent write `instructions.md`. That comes after all that init writes, so no failure here undoes any of that.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findHouseRules } from "../prompts/templates.js";
import { ask, confirm, type Dialogue } from "../system/ask.js";
import { asProblem } from "../system/problem.js";
import { printable, spent } from "../text/format.js";
import { removeInvisible } from "../text/hidden.js";
import { redact } from "../text/secrets.js";
import { askAgent, baseToRead, consult, fingerprint, withCommandTemplates } from "../work/consult.js";
import { folderOf, type Host, issueDirectory } from "../work/job.js";
import { type Outcome, outcomeLines, outcomeOf } from "../work/outcome.js";
import { backupDirectory, type Edit, writeEdits } from "./edit.js";

const ARTIFACT = "instructions.md";
/** The template asks for less. */
const LONGEST_RULES = 8000;

/** Returns false if rules were wanted and could not be had. */
export async function offerHouseRules(
  dialogue: Dialogue,
  root: string,
  openHost: () => Promise<Host>,
): Promise<boolean> {
  const { print, signal } = dialogue;
  const present = findHouseRules(root);
  const path = present ?? `prompt-templates/${ARTIFACT}`;
  print(`\nThe house rules in ${path} are added to every prompt.`);
  const offer = `Have the agent read the repository and draft ${present ? "new ones" : "them"}? That is one paid run.`;
  if (!(await confirm(offer, signal))) return true;
  const wishes = await ask(
    "What should an agent always or never do here, that the code does not show? [nothing]",
    signal,
  );
  const { outcome, rules } = await openHost()
    .then((host) => askForRules(host, redact(wishes)))
    .catch((error) => ({ outcome: outcomeOf(asProblem(error)) as Outcome, rules: undefined }));
  signal.throwIfAborted();
  if (rules === undefined) {
    const [, ...details] = outcomeLines(outcome);
    print([`- No house rules were drafted: ${outcome.message}. All the rest is set up.`, ...details].join("\n"));
    return false;
  }
  print(`\n${rules.trimEnd().replace(/^/gm, "  | ")}\n\nThe draft cost ${spent(outcome)}.`);
  if (
    !(await confirm(present ? `Replace ${path} with it? Yours is kept as a backup.` : `Save it as ${path}?`, signal))
  ) {
    print(`- ${path} is ${present ? "as it was" : "not written"}. The draft is in ${outcome.work}.`);
    return true;
  }
  const backup = `${backupDirectory()}/${path}`;
  const kept: Edit[] = present ? [{ path: backup, content: readFileSync(join(root, path)) }] : [];
  writeEdits(root, [...kept, { path, content: rules }]);
  print(`- Wrote ${path}${present ? `; yours is in ${backup}` : ""}. Edit it as you like.`);
  return true;
}

async function askForRules(opened: Host, wishes: string): Promise<{ outcome: Outcome; rules?: string }> {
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
  const outcome = await consult(host, subject, async (claim) => {
    if (!claim.folder.names().has(ARTIFACT))
      await askAgent(claim, {
        template: "house-rules",
        step: "drafting the house rules",
        artifact: ARTIFACT,
        situation,
        mistakes,
      });
    return { state: "done", message: "drafted", work: `${issueDirectory(subject)}/${ARTIFACT}` };
  });
  const artifact = outcome.state === "done" ? folderOf(host, subject).read(ARTIFACT) : undefined;
  // What is saved is what the operator saw.
  return { outcome, rules: artifact && removeInvisible(printable(artifact.body)) };
}
