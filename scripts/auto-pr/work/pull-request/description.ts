// A PR's title and body. The tool's part of the body lies between two markers; what people add around it is kept.

import { FILE } from "../../artifacts/names.js";
import { readRuns, totalOf } from "../../artifacts/spending.js";
import { VERDICTS } from "../../artifacts/verdict.js";
import { issueId } from "../../github/issues.js";
import { sameName } from "../../github/pages.js";
import type { PullRequest } from "../../github/pull-requests.js";
import { ownStepsOf } from "../../prompts/templates.js";
import { defuseCode, defuseMarkdown, defuseRaw } from "../../text/defuse.js";
import { duration, firstCharacters, oneLine, plural, spent } from "../../text/format.js";
import { unlessPastLimit } from "../../text/limits.js";
import { fenced, markdownNodes, paragraphs, rewriteSpans, spanOf } from "../../text/markdown.js";
import { titleOf } from "../commit.js";
import { type Evidence, type Review, shortcomings, standingIn } from "../evidence/evidence.js";
import { changedTestsNotice, report } from "../evidence/report.js";
import { commitsArtifacts, issueDirectory, type Job } from "../job.js";
import { gapsOf } from "../related/index.js";
import type { View } from "../view.js";
import { CHANGED_TESTS_MARKER, commitMarker, DRAFT_MARKER, draftWarning, isOwnDraft } from "./markers.js";

export interface Pushed {
  /** What GitHub says. */
  situation: View;
  evidence: Evidence;
  review: Review | undefined;
}

type Subject = Pick<Job, "host" | "issue" | "folder" | "disclosure">;

/** GitHub refuses a body of over 65,536 characters. */
const LONGEST_BODY = 60_000;
const SUMMARY_HEADING = "## What changed and why";

const LINKS = {
  [FILE.research]: "research",
  [FILE.reproduction]: "reproduction",
  [FILE.answered]: "questions",
  [FILE.plan]: "plan",
  [FILE.planReview]: "plan review",
  [FILE.addressed]: "annotations",
  [FILE.checklist]: "checklist",
  [FILE.review]: "review",
  [FILE.refresh]: "refresh",
  [FILE.feedback]: "feedback",
  [FILE.ciFixes]: "CI fixes",
};

export function pullRequestTitle(job: Job): string {
  return job.disclosure === "withheld" ? `Work on ${job.issue.id}` : oneLine(defuseRaw(titleOf(job)), 250);
}

export function describe(job: Subject, pushed: Pushed, room = LONGEST_BODY): string {
  const { issue, github, repository } = pushed.situation;
  const isOwn = [github.repo, repository.nameWithOwner].some((repo) => sameName(repo, issue.repo));
  return `Closes ${isOwn ? `#${issue.number}` : issueId(issue)}\n\n${ownPart(job, pushed, room)}`;
}

/** The new body and state of an open PR. A draft that a person made stays one. */
export function revise(job: Subject, given: Pushed, pullRequest: PullRequest): { body: string; draft: boolean } {
  const { body, isDraft } = pullRequest;
  // On a machine that lacks the artifacts, all that is newly known is the evidence.
  const isWhole = job.folder.names().has(FILE.summary);
  const pushed = withKnownReview(job, given, pullRequest);
  const draft = shortcomings(pushed.evidence, pushed.review).length > 0 || (isDraft && !isOwnDraft(pullRequest));
  const around = splitAt(body, isWhole ? "body" : "check");
  if (around && !isWhole) {
    const top = new RegExp(`(?<=<!-- auto-pr:body -->\\s)[^]*?(?=^${SUMMARY_HEADING})`, "m");
    const notices = paragraphs(...noticesOf(job, pushed));
    const before = around[0].replace(top, () => `\n${notices}${notices && "\n\n"}`);
    return { draft, body: `${before}${evidencePart(job, pushed, 4000)}${around[1]}` };
  }
  const [before, after] = around ?? ["", `\n\n${body}`];
  const room = LONGEST_BODY - before.length - after.length;
  const own = around ? ownPart(job, pushed, room) : describe(job, pushed, room);
  return { draft, body: `${before}${own}${after}`.trimEnd() };
}

/** On a machine that lacks the artifacts, the body is all that tells of the review. */
export function withKnownReview({ folder }: Pick<Job, "folder">, pushed: Pushed, pullRequest: PullRequest): Pushed {
  if (pushed.review || folder.names().has(FILE.summary)) return pushed;
  const verification = pullRequest.body.slice(pullRequest.body.indexOf("<!-- auto-pr:check -->"));
  const verdict = VERDICTS.find((each) => verification.includes(`**Review:** ${each},`));
  return { ...pushed, review: { verdict, code: "earlier", standing: standingIn(draftWarning(pullRequest)) } };
}

function ownPart(job: Subject, pushed: Pushed, room: number): string {
  const notices = noticesOf(job, pushed);
  const fixed = 4000 + notices.join().length + evidencePart(job, pushed, 0).length;
  const share = (fraction: number): number => Math.max(Math.floor((room - fixed) * fraction), 200);
  const isWithheld = job.disclosure === "withheld";
  const excerpt = (name: string, fraction: number): string =>
    isWithheld ? "" : cut(job.folder.read(name)?.body ?? "", share(fraction));
  const folds = !commitsArtifacts(job);
  const isLeftOut = job.disclosure === "committed" && folds;
  return marked("body", [
    ...notices,
    SUMMARY_HEADING,
    isWithheld ? "The issue is private, so its text and the plan are left out." : excerpt(FILE.summary, 0.35),
    "## Verification",
    evidencePart(job, pushed, share(0.15)),
    (folds || pushed.review?.verdict === "FAIL") && folded("Review", excerpt(FILE.review, 0.2)),
    folds && folded("Plan", excerpt(FILE.plan, isLeftOut ? 0.15 : 0.3)),
    isLeftOut && folded("Research", excerpt(FILE.research, 0.15)),
    ...gapsOf(job.folder).missing,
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

function evidencePart({ disclosure }: Subject, { evidence, review }: Pushed, room: number): string {
  const style = { fold: folded, room, isWithheld: disclosure === "withheld" };
  return marked("check", [
    commitMarker(evidence.commit),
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

/** Safe to publish, at most about `length` long, and with its headings below the body's own. */
export function cut(markdown: string, length: number): string {
  const whole = markdown.trim().replace(/^# .*\n+/, "");
  for (let kept = length; ; kept = Math.floor(kept * 0.7)) {
    const part = whole.length > kept ? firstCharacters(whole, kept).replace(/\n[^\n]{0,500}$/, "") : whole;
    const text = unlessPastLimit(
      () => defuseMarkdown(withLowerHeadings(part)),
      (reason) => `*Shown as written: it ${reason}.*\n\n${fenced(defuseCode(part))}`,
    );
    if (text.length > length && kept > 100) continue;
    return part === whole ? text : `${text}\n\n*Cut here to fit GitHub's limit; the rest is in the issue's folder.*`;
  }
}

function withLowerHeadings(markdown: string): string {
  const headings = markdownNodes(markdown).filter((node) => node.type === "heading");
  return rewriteSpans(markdown, headings.map(spanOf), (each) => each.replace(/^##? /, "### "));
}

function folded(title: string, content: string): string {
  return content && `<details>\n<summary>${title}</summary>\n\n${content}\n\n</details>`;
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
