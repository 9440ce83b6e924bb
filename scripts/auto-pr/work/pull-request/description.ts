// A PR's title and body. The tool's part of the body lies between two markers; what people add around it is kept.

import { FILE } from "../../artifacts/names.js";
import { readRuns, totalOf } from "../../artifacts/spending.js";
import { VERDICTS } from "../../artifacts/verdict.js";
import { issueId } from "../../github/issues.js";
import { sameName } from "../../github/pages.js";
import type { PullRequest } from "../../github/pull-requests.js";
import { ownStepsOf } from "../../prompts/templates.js";
import { defuseRaw } from "../../text/defuse.js";
import { duration, oneLine, plural, spent } from "../../text/format.js";
import { paragraphs, quoted } from "../../text/markdown.js";
import { titleOf } from "../commit.js";
import { type Evidence, type Review, shortcomings, standingIn } from "../evidence/evidence.js";
import { changedTestsNotice, headline, report } from "../evidence/report.js";
import { commitsArtifacts, issueDirectory, type Job } from "../job.js";
import { gapsOf } from "../related/index.js";
import type { View } from "../view.js";
import { accountOf, isLong, SUMMARY_HEADING } from "./account.js";
import { cut, folded } from "./excerpt.js";
import type { Form } from "./form.js";
import {
  beginningMarker,
  CHANGED_TESTS_MARKER,
  CLOSING_LINE,
  commitMarker,
  DRAFT_MARKER,
  draftWarning,
  isOwnDraft,
  PARTIAL_MARKER,
  titleMarker,
} from "./markers.js";
import { readSummary } from "./summary.js";

export interface Pushed {
  /** What GitHub says. */
  situation: View;
  evidence: Evidence;
  review: Review | undefined;
  form?: Form;
}

type Subject = Pick<Job, "host" | "issue" | "folder" | "disclosure">;

/** GitHub refuses a body of over 65,536 characters. */
const LONGEST_BODY = 60_000;

const GLANCE_MARKER = "<!-- auto-pr:glance -->";

const LINKS = {
  [FILE.research]: "research",
  [FILE.reproduction]: "reproduction",
  [FILE.answered]: "questions",
  [FILE.plan]: "plan",
  [FILE.planReview]: "plan review",
  [FILE.addressed]: "annotations",
  [FILE.checklist]: "checklist",
  [FILE.review]: "review",
  [FILE.feedback]: "feedback",
  [FILE.ciFixes]: "CI fixes",
};

/** Before it is put into the repository's style. */
export function pullRequestTitle(job: Subject): string {
  if (job.disclosure === "withheld") return `Work on ${job.issue.id}`;
  return oneLine(defuseRaw(readSummary(job.folder).title ?? titleOf(job)), 250);
}

export function describe(job: Subject, pushed: Pushed, room = LONGEST_BODY): string {
  const { issue } = pushed.situation;
  const name = isAtHome(pushed.situation) ? `#${issue.number}` : issueId(issue);
  return `${isPartial(job) ? "Part of" : "Closes"} ${name}\n\n${ownPart(job, pushed, room)}`;
}

/** Whether the issue is in the code's repository. */
export function isAtHome({ issue, github, repository }: View): boolean {
  return [github.repo, repository.nameWithOwner].some((repo) => sameName(repo, issue.repo));
}

function isPartial({ folder }: Subject): boolean {
  return readSummary(folder).leftOut !== undefined || gapsOf(folder).isPartial;
}

/** The new text and state of an open PR. A draft that a person made stays one, and a title that they wrote stays.  */
export function revise(
  job: Subject,
  given: Pushed,
  pullRequest: PullRequest,
): { body: string; draft: boolean; title?: string } {
  const { body, isDraft } = pullRequest;
  // On a machine that lacks the artifacts, all that is newly known is the evidence.
  const isWhole = job.folder.names().has(FILE.summary);
  const pushed = withKnownReview(job, given, pullRequest);
  const draft = shortcomings(pushed.evidence, pushed.review).length > 0 || (isDraft && !isOwnDraft(pullRequest));
  const around = splitAt(body, isWhole ? "body" : "check");
  if (around && !isWhole) {
    const top = new RegExp(
      `(?<=<!-- auto-pr:body -->\\s)[^]*?(?=^<!-- auto-pr:(title|account) |^${SUMMARY_HEADING})`,
      "m",
    );
    const notices = paragraphs(...noticesOf(job, pushed), body.includes(GLANCE_MARKER) && glanceOf(pushed));
    const before = around[0].replace(top, () => `\n${notices}${notices && "\n\n"}`);
    return { draft, body: `${before}${evidencePart(job, pushed, 4000)}${around[1]}` };
  }
  const [before, after] = around ?? ["", `\n\n${body}`];
  const room = LONGEST_BODY - before.length - after.length;
  const own = around ? ownPart(job, pushed, room, body) : describe(job, pushed, room);
  const word = isPartial(job) ? "Part of" : body.includes(PARTIAL_MARKER) ? "Closes" : "$1";
  const first = before.replace(CLOSING_LINE, word);
  // The first release left no marker, and always took the issue's.
  const isOurs = body.includes("<!-- auto-pr:title ")
    ? body.includes(titleMarker(pullRequest.title))
    : pullRequest.title === defuseRaw(titleOf(job));
  return {
    draft,
    body: `${first}${own}${after}`.trimEnd(),
    ...(isOurs && pushed.form && { title: pushed.form.title }),
  };
}

/** On a machine that lacks the artifacts, the body is all that tells of the review. */
export function withKnownReview({ folder }: Pick<Job, "folder">, pushed: Pushed, pullRequest: PullRequest): Pushed {
  if (pushed.review || folder.names().has(FILE.summary)) return pushed;
  const verification = pullRequest.body.slice(pullRequest.body.indexOf("<!-- auto-pr:check -->"));
  const verdict = VERDICTS.find((each) => verification.includes(`**Review:** ${each},`));
  return { ...pushed, review: { verdict, code: "earlier", standing: standingIn(draftWarning(pullRequest)) } };
}

function ownPart(job: Subject, pushed: Pushed, room: number, shown?: string): string {
  const { evidence, form, situation } = pushed;
  const notices = noticesOf(job, pushed);
  const fixed = 4000 + notices.join().length + evidencePart(job, pushed, 0).length;
  const share = (fraction: number): number => Math.max(Math.floor((room - fixed) * fraction), 200);
  const isWithheld = job.disclosure === "withheld";
  const excerpt = (name: string, fraction: number): string =>
    isWithheld ? "" : cut(job.folder.read(name)?.body ?? "", share(fraction));
  const folds = !commitsArtifacts(job);
  const isLeftOut = job.disclosure === "committed" && folds;
  const account = accountOf(job, {
    evidence,
    form,
    shown,
    room: share(0.3),
    links: isAtHome(situation) ? "all" : "full",
  });
  const gaps = [form?.doubt, ...(isWithheld ? [] : gapsOf(job.folder).missing)].filter(Boolean);
  return marked("body", [
    ...notices,
    isLong(account, form?.template) && glanceOf(pushed),
    form && titleMarker(form.title),
    isPartial(job) && PARTIAL_MARKER,
    account,
    gaps.length > 0 && "<!-- auto-pr:gaps -->",
    gaps.length > 0 && quoted(["[!NOTE]", ...gaps.map((gap) => (gaps.length > 1 ? `- ${gap}` : gap))].join("\n")),
    "## Verification",
    evidencePart(job, pushed, share(0.15)),
    (folds || pushed.review?.verdict === "FAIL") && folded("Review", excerpt(FILE.review, 0.2)),
    folds && folded("Plan", excerpt(FILE.plan, isLeftOut ? 0.15 : 0.3)),
    isLeftOut && folded("Research", excerpt(FILE.research, 0.15)),
    "---",
    isLeftOut && "The check fails on auto-pr's own notes, so they are folded above rather than committed.",
    !folds && links(job, pushed),
    spending(job),
  ]);
}

/** What a maintainer must not miss. */
function noticesOf({ disclosure }: Subject, { evidence, review }: Pushed): string[] {
  const reasons = shortcomings(evidence, review);
  const tests = changedTestsNotice(evidence, review, disclosure === "withheld");
  return [
    reasons.length > 0 && `${DRAFT_MARKER}\n\n> [!WARNING]\n> **Not ready to merge.** ${reasons.join(" ")}`,
    tests && `> [!IMPORTANT]\n${tests}`,
  ].filter((notice): notice is string => Boolean(notice));
}

/** The evidence in a line, for when the rest of it is far below. */
function glanceOf({ evidence, review }: Pushed): string {
  const proof = evidence.newTests.status === "fail" && "The new tests fail on the old code.";
  const verdict = review?.verdict && `An agent's review says ${review.verdict}.`;
  return `${GLANCE_MARKER}\n\n${[headline(evidence), proof, verdict, "More under *Verification*."].filter(Boolean).join(" ")}`;
}

function evidencePart({ disclosure }: Subject, { evidence, review, form }: Pushed, room: number): string {
  const style = { fold: folded, room, isWithheld: disclosure === "withheld" };
  return marked("check", [
    commitMarker(evidence.commit),
    form && beginningMarker(form.beginning),
    evidence.changedTests.length > 0 && CHANGED_TESTS_MARKER,
    report(evidence, review, style),
  ]);
}

function links({ host, issue, folder }: Subject, { situation, evidence: { commit } }: Pushed): string {
  const directory = `${situation.repository.url}/blob/${commit}/${issueDirectory(issue)}`;
  const own = ownStepsOf(host.templates).map(({ name, produces }) => [produces, name] as const);
  const present = [...Object.entries(LINKS), ...own].filter(([name]) => folder.names().has(name));
  return `Artifacts: ${present.map(([name, label]) => `[${label}](${directory}/${name})`).join(" · ")}`;
}

function spending({ folder }: Subject): string {
  const records = readRuns(folder.path);
  const totals = totalOf(records);
  const { runs, durationMs, unpriced } = totals;
  if (runs === 0) return "Made by auto-pr. Cost and time were not recorded.";
  const unseen = records.some(({ assumedUsd }) => assumedUsd) ? "" : ", which a budget in dollars cannot see";
  const missing = unpriced > 0 ? ` (${plural(unpriced, "run")} reported no cost${unseen})` : "";
  return `Made by auto-pr in ${plural(runs, "agent run")}: ${duration(durationMs)}, ${spent(totals)}${missing}.`;
}

function marked(name: string, parts: readonly (string | false | undefined)[]): string {
  return [`<!-- auto-pr:${name} -->`, ...parts.filter(Boolean), `<!-- auto-pr:${name}-end -->`].join("\n\n");
}

/** What comes before and after a marked part. */
function splitAt(body: string, name: string): [string, string] | undefined {
  const closing = `<!-- auto-pr:${name}-end -->`;
  const start = body.indexOf(`<!-- auto-pr:${name} -->`);
  const end = body.indexOf(closing, start);
  return start === -1 || end === -1 ? undefined : [body.slice(0, start), body.slice(end + closing.length)];
}
