import { FILE } from "../../artifacts/names.js";
import { type Flaw, workForDraft } from "../../pipeline/agent/work.js";
import { visibleText } from "../../pipeline/issue-text.js";
import type { Claim } from "../../pipeline/job.js";
import { Problem } from "../../system/problem.js";
import { firstCharacters, oneLine, plural } from "../../text/format.js";
import { quoted } from "../../text/markdown.js";
import { redact } from "../../text/secrets.js";
import { readTally, tallied } from "../tally.js";
import type { OpenView } from "../view.js";
import { type Answer, type Item, parseAnswers } from "./feedback-items.js";
import type { Finding } from "./finding.js";
import { beginRound, finishRound } from "./round.js";

const LONGEST_ITEM = 20_000;
/** The rest get the next round. */
const MOST_ITEMS = 40;

/** All open comments go to one run. */
export async function answerFeedback(claim: Claim, view: OpenView, open: readonly Item[]): Promise<Finding> {
  const { folder, host } = claim;
  const { number } = view.pullRequest;
  const items = open.slice(0, MOST_ITEMS);
  // A bot that reviews every push would otherwise keep the agent going for ever.
  const earlier = readTally(folder, number).botRounds ?? 0;
  const botRounds = items.every(({ last }) => last.author?.__typename === "Bot") ? earlier + 1 : 0;
  if (botRounds > host.settings.maxFixAttempts) {
    throw new Problem("pause", `bots still have comments after ${plural(earlier, "round")} for them alone`, {
      remedy: "Resolve their threads, or go on to allow as many rounds again.",
      files: tallied(folder, number, { botRounds: 0 }),
    });
  }

  const { job, done } = await beginRound(claim, view, "feedback");
  const situation = Object.fromEntries(
    items.map(({ text }, i) => [`comment ${i + 1}`, firstCharacters(text, LONGEST_ITEM)]),
  );
  const flaw: Flaw = ({ body }) => {
    const answers = parseAnswers(body);
    const missing = items.flatMap((_, i) => (answers.has(i + 1) ? [] : [i + 1]));
    return missing.length > 0
      ? `has no answer, under a heading such as \`## 1: DONE\`, to ${missing.join(", ")}`
      : undefined;
  };
  await workForDraft(
    job,
    { template: "feedback", writes: true, draft: FILE.feedbackAnswers, situation, flaw },
    ({ body }) => {
      const answers = parseAnswers(body);
      const answered = items.map((item, i) => ({ item, ...(answers.get(i + 1) as Answer) }));
      const replies = answered.map(({ item: { last, thread }, isDone, text }) => ({
        answers: last.id,
        ...(thread ? { thread } : { about: oneLine(visibleText(last.body), 120) }),
        isDone,
        text: firstCharacters(text, 10_000),
      }));
      const entries = answered.map(({ item, isDone, text }) => {
        const quote = quoted(firstCharacters(item.text, 2000));
        return `### ${isDone ? "Done" : "Not done"} (${item.last.id})\n\n${quote}\n\n${text}`;
      });
      const rounds = folder.text(FILE.feedback)?.trimEnd() ?? "# Feedback";
      const heading = `## Round ${(rounds.match(/^## Round \d+$/gm)?.length ?? 0) + 1}`;
      folder.accept({
        [FILE.feedback]: redact(`${[rounds, heading, ...entries].join("\n\n")}\n`),
        ...tallied(folder, number, { botRounds }),
        ...done(replies),
      });
    },
  );
  return finishRound(claim, view, job);
}
