// From somebody's notes to a saved split. The same notes always lead to the same folder, and so to the same issues.
import { FILE } from "../artifacts/names.js";
import { type DescribedLabel, listOpenIssues } from "../github/listing.js";
import { confirm, type Dialogue } from "../system/ask.js";
import { askAgent, fingerprint } from "../work/consult.js";
import type { Claim } from "../work/job.js";
import { describeLabels, describeOpenIssues } from "./brain-dump-context.js";
import { interview } from "./brain-dump-questions.js";
import { isOwnLabel, parseSplit, type Rules } from "./brain-dump-split.js";
import type { Target } from "./file.js";

export const NOTES = "notes.md";
export const SPLIT = "issues.md";

export interface BrainDump extends Omit<Target, "host"> {
  notes: string;
  rules: Omit<Rules, "labels"> & { labels: readonly DescribedLabel[] };
  /** Set if the agent is to ask its questions first. */
  dialogue?: Dialogue;
}

/** Its folder below `.auto-pr/`. */
export function keyOf({ repo, notes }: Pick<BrainDump, "repo" | "notes">): string {
  const words =
    notes
      .toLowerCase()
      .match(/[a-z0-9]{1,12}/g)
      ?.slice(0, 3) ?? [];
  // After a hyphen, a hash of only digits could make the name of an issue folder.
  return `create/${words.join("-") || "notes"}_${fingerprint(repo.toLowerCase(), notes)}`;
}

/** Returns whether the agent was asked. If not, the folder had a split already. */
export async function ensureSplit(claim: Claim, { github, repo, notes, rules, dialogue }: BrainDump): Promise<boolean> {
  const { folder } = claim;
  const names = folder.names();
  if (names.has(SPLIT)) {
    const question = "These notes have been split already. Ask the agent's questions, and split them again?";
    if (!dialogue || names.has(FILE.questions) || !(await confirm(question, dialogue.signal))) return false;
  }
  folder.accept({ [NOTES]: `${notes}\n` });
  const openIssues = await listOpenIssues(github.client, repo);
  const situation = { "the notes": notes, "the open issues": describeOpenIssues(openIssues, notes) };
  folder.retire([SPLIT]);
  if (dialogue) await interview(dialogue, claim, situation);
  const offered = rules.labels.filter(({ name }) => !isOwnLabel(name, rules.triggerLabel));
  await askAgent(claim, {
    template: "create",
    step: "splitting the notes",
    artifact: SPLIT,
    situation: { ...situation, "the labels": describeLabels(offered) },
    mistakes: (text) => parseSplit(text, { ...rules, openIssues }).mistakes,
  });
  return true;
}
