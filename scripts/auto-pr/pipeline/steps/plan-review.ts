// Other agents attack the plan, and the planner answers. Each finished run goes into `plan-review-rounds.md` at once,
// so neither another's failure nor a restart loses it.
import { z } from "zod";
import { formatArtifact } from "../../artifacts/facts.js";
import { type Folder, keepCopy } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { planVerdictOf } from "../../artifacts/verdict.js";
import type { AgentChoice } from "../../config/schema.js";
import { headCommit } from "../../git/status.js";
import { asProblem } from "../../system/problem.js";
import { firstCharacters, plural } from "../../text/format.js";
import { quoted, sectionsOf } from "../../text/markdown.js";
import { type Flaw, workForArtifact } from "../../work/agent/work.js";
import { type Job, note } from "../../work/job.js";
import { inScratchWorktree } from "../../work/worktree/open.js";
import type { StepContext } from "../step.js";

const roundsSchema = z.array(
  z.object({
    /** By the reviewer's place in `planReviewers`, from 1. */
    reviews: z.record(z.string(), z.object({ by: z.string(), approves: z.boolean(), text: z.string() })),
    answer: z.string().optional(),
  }),
);

type Round = z.output<typeof roundsSchema>[number];

export async function planReview(job: Job, { finish }: StepContext): Promise<void> {
  const { folder, host } = job;
  const rounds = roundsSchema.safeParse(folder.read(FILE.planRounds)?.facts.items).data ?? [];
  for (;;) {
    if (rounds.length === 0 || rounds.at(-1)?.answer !== undefined) rounds.push({ reviews: {} });
    await gatherReviews(job, rounds);
    if (objectionsIn(rounds.at(-1)).length === 0 || rounds.length >= host.settings.maxPlanRounds) break;
    await answer(job, rounds);
  }
  const disputed = objectionsIn(rounds.at(-1));
  const pause = {
    state: "pause" as const,
    message: `the plan is still disputed after ${plural(rounds.length, "round")}`,
    detail: firstCharacters(disputed.join("\n\n"), 4000),
    remedy: `Read ${FILE.planReview}. Going on accepts the plan as it is; ${FILE.annotations} changes it.`,
  };
  const changes = {
    [FILE.planReview]: record(rounds),
    [FILE.planRounds]: { consumed: folder.text(FILE.planRounds) ?? "" },
  };
  finish(changes, disputed.length > 0 ? pause : undefined);
}

/** Side by side, and each in a worktree of its own, where it cannot see what another writes. */
async function gatherReviews(job: Job, rounds: readonly Round[]): Promise<void> {
  const { host, folder } = job;
  const [round, earlier] = [rounds.at(-1) as Round, rounds.at(-2)];
  const commit = await headCommit(job.worktree);
  const flaw: Flaw = (artifact) =>
    planVerdictOf(artifact) ? undefined : "has no verdict, such as `## Verdict: APPROVE`";
  const sideBySide = host.settings.planReviewers.filter((_, index) => !round.reviews[index + 1]).length;
  const ask = async (agent: AgentChoice, index: number): Promise<void> => {
    const place = index + 1;
    if (round.reviews[place]) return;
    const situation = { "your review of the last version": earlier?.reviews[place]?.text };
    await inScratchWorktree(job, { name: `reviewer-${place}`, commit }, (scratch) =>
      workForArtifact(
        scratch,
        { template: "plan-review", writes: false, artifact: FILE.planReview, agent, sideBySide, situation, flaw },
        (artifact) => {
          const by = `Reviewer ${place} (${[artifact.facts.agent, artifact.facts.model].filter(Boolean).join(", ")})`;
          const approves = planVerdictOf(artifact) === "APPROVE";
          round.reviews[place] = { by, approves, text: firstCharacters(artifact.body.trim(), 30_000) };
          save(folder, rounds);
          note(job, `${by} ${approves ? "approves" : "objects to"} the plan`);
        },
      ),
    );
  };
  const results = await Promise.allSettled(host.settings.planReviewers.map(ask));
  const errors = results.flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
  // A pause comes first, or the run that caused it would be paid for again.
  if (errors.length > 0) throw errors.find((error) => asProblem(error).kind === "pause") ?? errors[0];
}

async function answer(job: Job, rounds: readonly Round[]): Promise<void> {
  const { folder } = job;
  const round = rounds.at(-1) as Round;
  const before = folder.read(FILE.plan)?.body.trim();
  const situation = { "reviewers' objections to the plan": objectionsIn(round).join("\n\n") };
  const flaw: Flaw = ({ body }) =>
    body.trim() === before ? "is unchanged, so the objections are not answered" : undefined;
  await workForArtifact(
    job,
    { template: "plan", writes: false, artifact: FILE.plan, situation, flaw },
    ({ body, facts }) => {
      round.answer = sectionsOf(body, /^answers to the reviewers/i)[0]?.text || "The plan was revised.";
      keepCopy(folder, FILE.plan);
      save(folder, rounds, { [FILE.plan]: formatArtifact(body, facts) });
    },
  );
}

function save(folder: Folder, items: readonly Round[], more = {}): void {
  folder.accept({ ...more, [FILE.planRounds]: formatArtifact("The review of the plan, so far.", { items }) });
}

function objectionsIn(round: Round | undefined): string[] {
  return Object.values(round?.reviews ?? {}).flatMap(({ by, approves, text }) =>
    approves ? [] : [`${by}:\n\n${quoted(text)}`],
  );
}

function record(rounds: readonly Round[]): string {
  const last = rounds.at(-1) as Round;
  const approvers = Object.values(last.reviews).flatMap(({ by, approves }) => (approves ? [by] : []));
  const history = rounds.flatMap(({ reviews, answer }, i) => [
    `## Round ${i + 1}`,
    ...Object.values(reviews).map(({ by, text }) => `### ${by}\n\n${quoted(text)}`),
    ...(answer ? [`### The planner's answer\n\n${quoted(answer)}`] : []),
  ]);
  const parts = [
    "# Review of the plan",
    `## Agreed\n\n${approvers.length > 0 ? `The plan as it stands has the approval of ${approvers.join(" and ")}.` : "Nobody approves the plan as it stands."}`,
    `## Still disputed\n\n${objectionsIn(last).join("\n\n") || "Nothing."}`,
    ...history,
  ];
  return formatArtifact(parts.join("\n\n"));
}
