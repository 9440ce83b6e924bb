// `create --interactive`: the agent's questions, put to the operator one at a time.
import { FILE } from "../artifacts/names.js";
import { ask, type Dialogue } from "../system/ask.js";
import { chaptersOf } from "../text/markdown.js";
import { redact } from "../text/secrets.js";
import { askAgent, type Request } from "../work/consult.js";
import type { Claim } from "../work/job.js";

const MOST_QUESTIONS = 5;
const LONGEST_QUESTIONS = 10_000;

/** Leaves the answers in the folder, from where every later prompt is given them. Each is saved as it is typed. */
export async function interview(
  { print, signal }: Dialogue,
  claim: Claim,
  situation: Request["situation"],
): Promise<void> {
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
    return /^\W*no questions\b/im.test(markdown) ? [] : ['It has no `## ` heading, and does not say "No questions."'];
  }
  if (questions.length > MOST_QUESTIONS) return [`It has more than ${MOST_QUESTIONS} questions.`];
  if (markdown.length > LONGEST_QUESTIONS) return [`It is longer than ${LONGEST_QUESTIONS} characters.`];
  return questions.flatMap(({ text }, i) =>
    /\brecommended\W*:/i.test(text) ? [] : [`Question ${i + 1} has no line "Recommended: …".`],
  );
}
