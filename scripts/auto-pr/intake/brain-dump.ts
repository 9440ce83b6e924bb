// From somebody's notes to a saved split. The same notes always lead to the same folder, and so to the same issues.
import { FILE } from "../artifacts/names.js";
import { type DescribedLabel, listOpenIssues, type OpenIssue } from "../github/listing.js";
import { ask, confirm, type Dialogue } from "../system/ask.js";
import { oneLine } from "../text/format.js";
import { visibleText } from "../text/hidden.js";
import { chaptersOf } from "../text/markdown.js";
import { redact } from "../text/secrets.js";
import { askAgent, fingerprint, type Request } from "../work/consult.js";
import type { Claim, GitHub } from "../work/job.js";
import { isOwnLabel, parseSplit, type Rules } from "./brain-dump-split.js";

export const NOTES = "notes.md";
export const SPLIT = "issues.md";
/** The characters that the prompt has for what is on GitHub. */
const ROOM = { issues: 50_000, labels: 10_000 };

interface BrainDump {
  github: GitHub;
  repo: string;
  notes: string;
  rules: Omit<Rules, "labels"> & { labels: readonly DescribedLabel[] };
  /** Set if the agent is to ask its questions first. */
  dialogue?: Dialogue;
}

const MOST_QUESTIONS = 5;

const LONGEST_QUESTIONS = 10_000;

/** Its folder below `.auto-pr/`. */
export function keyOf({ repo, notes }: Pick<BrainDump, "repo" | "notes">): string {
  const words = notes.toLowerCase().match(/[a-z0-9]{1,12}/g) ?? [];
  // After a hyphen, a hash of only digits could make the name of an issue folder.
  return `create/${words.slice(0, 3).join("-") || "notes"}_${fingerprint(repo.toLowerCase(), notes)}`;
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

/** If there are too many, those that share the most words with the notes. */
export function describeOpenIssues(issues: readonly OpenIssue[], notes: string): string {
  const wanted = wordsOf(notes);
  const shared = (text: string): number => [...wordsOf(text)].filter((word) => wanted.has(word)).length;
  const lines = issues
    .map((issue) => ({ ...issue, score: 3 * shared(issue.title) + shared(issue.body) }))
    .sort((a, b) => b.score - a.score)
    .map(({ number, title, body }) => `#${number} ${quoted(title, 150)}: ${quoted(body, 200)}`);
  return listWithin(lines, ROOM.issues);
}

function describeLabels(labels: readonly DescribedLabel[]): string {
  const lines = labels.map(({ name, description }) => (description ? `${name}: ${quoted(description, 100)}` : name));
  return listWithin(lines, ROOM.labels);
}

function listWithin(lines: readonly string[], room: number): string {
  let left = room;
  for (const [count, line] of lines.entries()) {
    left -= line.length + 1;
    if (left < 0) return [...lines.slice(0, count), `(${lines.length - count} more are left out.)`].join("\n");
  }
  return lines.join("\n") || "None.";
}

/** Anybody may have written an open issue. */
function quoted(text: string, length: number): string {
  return JSON.stringify(oneLine(redact(visibleText(text)), length));
}

function wordsOf(text: string): Set<string> {
  return new Set(text.toLowerCase().match(/[\p{L}\p{N}]{3,}/gu));
}

/** For `--interactive`. Each answer is saved as it is typed, in the folder, from where later prompts are given them. */
async function interview({ print, signal }: Dialogue, claim: Claim, situation: Request["situation"]): Promise<void> {
  const { folder } = claim;
  const request = {
    template: "create-questions" as const,
    step: "looking for questions",
    artifact: FILE.questions,
    situation,
    mistakes,
  };
  const markdown = folder.read(FILE.questions)?.body ?? (await askAgent(claim, request));
  const questions = chaptersOf(markdown, 2).chapters;
  if (questions.length === 0) print("The agent has no questions.");
  for (const [index, { title, text }] of questions.entries()) {
    const answered = folder.text(FILE.answered) ?? "";
    if (answered.split("\n").includes(`## ${title}`)) continue;
    print(`\n${index + 1} of ${questions.length}. ${title}\n${text.replace(/\n+/g, "\n").replace(/^/gm, "  ")}`);
    const answer = redact(await ask("Your answer [as recommended]:", signal)) || "As recommended.";
    folder.accept({ [FILE.answered]: `${answered}## ${title}\n\n${text}\n\nAnswer: ${answer}\n\n` });
  }
}

function mistakes(markdown: string): string[] {
  const questions = chaptersOf(markdown, 2).chapters;
  if (questions.length === 0) {
    return /^[^\w\n]*no questions\b/im.test(markdown)
      ? []
      : ['It has no `## ` heading, and does not say "No questions."'];
  }
  if (questions.length > MOST_QUESTIONS) return [`It has more than ${MOST_QUESTIONS} questions.`];
  if (markdown.length > LONGEST_QUESTIONS) return [`It is longer than ${LONGEST_QUESTIONS} characters.`];
  return questions.flatMap(({ text }, i) =>
    /\brecommended\W*:/i.test(text) ? [] : [`Question ${i + 1} has no line "Recommended: …".`],
  );
}
