// A planning run may ask rather than guess.
import { FILE } from "../artifacts/names.js";
import { paragraphs } from "../text/markdown.js";
import { redact } from "../text/secrets.js";
import { type Claim, issueDirectory, type Job } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { readArtifact } from "../work/worktree/mirror.js";

/** What the run that has just finished asks, if anything. A file that says "None." asks nothing. */
export function questionsOf(job: Job): string | undefined {
  const text = readArtifact(job, FILE.questions)?.trim();
  return text && !/^(#.*\n)?\W*(none|n\/a|no (open )?questions)\W*$/i.test(text) ? `${text}\n` : undefined;
}

export function waitForAnswers({ issue }: Claim): Outcome {
  const directory = issueDirectory(issue);
  return {
    state: "pause",
    message: "the agent has questions",
    about: "questions",
    remedy: `Answer in ${directory}/${FILE.answers}. Going on without that file takes the recommendations.`,
    work: `${directory}/${FILE.questions}`,
  };
}

/** For an issue that has been resumed. Every later prompt is given the result. */
export function fileAnswers({ folder }: Claim): void {
  const [questions, answers] = [folder.text(FILE.questions), folder.text(FILE.answers)];
  if (questions === undefined && !answers?.trim()) return;
  const whole = paragraphs(
    folder.text(FILE.answered)?.trim(),
    questions && `# Questions\n\n${questions.trim()}`,
    `# Answers\n\n${redact(answers?.trim() ?? "") || "None were given."}`,
    "Where there is no answer, the recommendation holds.",
  );
  folder.accept({
    [FILE.answered]: `${whole}\n`,
    [FILE.questions]: { consumed: questions ?? "" },
    [FILE.answers]: { consumed: answers ?? "" },
  });
}
