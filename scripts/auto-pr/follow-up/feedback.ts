import { FILE } from "../artifacts/names.js";
import { firstCharacters } from "../text/format.js";
import { quoted } from "../text/markdown.js";
import { redact } from "../text/secrets.js";
import { type Flaw, workForArtifact } from "../work/agent/work.js";
import type { Job } from "../work/job.js";
import { counted, readCounts } from "../work/pull-request/record.js";
import { areFromBots, openComments, silenceOf } from "./comments.js";
import { type Answer, parseAnswers } from "./replies.js";
import type { FollowUpContext } from "./source.js";
import { type Unpushed, update } from "./update.js";

const LONGEST_COMMENT = 20_000;
const MOST_SILENT = 100;

/** It is not in the template, since people keep their old one. */
const NO_REPLY = `A comment that is only thanks, or talk between people that asks nothing of this branch, gets no change and no reply: head its section \`## 1: NO REPLY\`. A question, a doubt or an objection always gets an answer. Head it \`## 1: HOLD\` if you change nothing and the person would not want it merged as it is, or not yet.`;

export function feedback(job: Job, context: FollowUpContext): Promise<void> {
  return update(job, context, "feedback", (unpushed) => answer(job, context, unpushed));
}

/** All open comments go to one run. */
async function answer(job: Job, { source: { view }, finish }: FollowUpContext, unpushed: Unpushed): Promise<void> {
  const { folder } = job;
  const { number } = view.pullRequest;
  const items = openComments(job, view);
  const botRounds = areFromBots(items) ? (readCounts(folder, number).botRounds ?? 0) + 1 : 0;
  const situation = {
    "two more kinds of answer": NO_REPLY,
    ...Object.fromEntries(items.map(({ text }, i) => [`comment ${i + 1}`, firstCharacters(text, LONGEST_COMMENT)])),
  };
  const flaw: Flaw = ({ body }) => {
    const answers = parseAnswers(body);
    const missing = items.flatMap((_, i) => (answers.has(i + 1) ? [] : [i + 1]));
    return missing.length > 0
      ? `has no answer, under a heading such as \`## 1: DONE\`, to ${missing.join(", ")}`
      : undefined;
  };
  await workForArtifact(
    job,
    { template: "feedback", writes: true, artifact: FILE.feedbackAnswers, situation, flaw },
    ({ body }) => {
      const answers = parseAnswers(body);
      const answered = items.map((item, i) => {
        const answer = answers.get(i + 1) as Answer;
        const holds = answer.holds || item.holds;
        return { ...answer, item, holds, text: answer.text || (holds ? "Noted." : "") };
      });
      const replies = answered
        .filter(({ text }) => text)
        .map(({ item: { id, author, thread, about }, isDone, holds, text }) => ({
          answers: id,
          ...(author?.__typename === "User" && { to: author.login }),
          ...(thread ? { thread } : { about }),
          isDone,
          ...(holds && { holds }),
          text: firstCharacters(text, 10_000),
        }));
      const quiet = answered.flatMap(({ item, text }) => (text ? [] : [silenceOf(item.id)]));
      const silent = [...(readCounts(folder, number).silent ?? []), ...quiet].slice(-MOST_SILENT);
      const entries = answered.map(({ item, isDone, text }) => {
        const quote = quoted(firstCharacters(item.text, 2000));
        return `### ${isDone ? "Done" : text ? "Not done" : "No reply"} (${item.id})\n\n${quote}\n\n${text}`;
      });
      const rounds = folder.text(FILE.feedback)?.trimEnd() ?? "# Feedback";
      const heading = `## Round ${(rounds.match(/^## Round \d+$/gm)?.length ?? 0) + 1}`;
      finish({
        [FILE.feedback]: redact(`${[rounds, heading, ...entries].join("\n\n")}\n`),
        ...counted(folder, number, {
          botRounds,
          ...(silent.length > 0 && { silent }),
          ...(answered.some(({ holds }) => holds) && { hold: true }),
        }),
        ...unpushed(replies),
      });
    },
  );
}
