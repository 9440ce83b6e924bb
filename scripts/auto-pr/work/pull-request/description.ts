// A PR's title and body. The tool's part of the body lies between two markers; what people add around it is kept.
import { FILE } from "../../artifacts/names.js";
import { readRuns, totalOf } from "../../artifacts/spending.js";
import type { Verdict } from "../../artifacts/verdict.js";
import { issueId } from "../../github/issues.js";
import { sameName } from "../../github/pages.js";
import type { PullRequest } from "../../github/pull-requests.js";
import { ownStepsOf } from "../../prompts/templates.js";
import { defuseCode, defuseMarkdown, defuseRaw } from "../../text/defuse.js";
import { duration, firstCharacters, lastLines, oneLine, plural, spent } from "../../text/format.js";
import { codeSpan, fenced, markdownNodes, rewriteSpans, spanOf } from "../../text/markdown.js";
import { type Check, shortcomings } from "../check.js";
import { titleOf } from "../commit.js";
import { issueDirectory, type Job } from "../job.js";
import { describeProof } from "../proof.js";
import type { View } from "../view.js";

export interface Pushed {
  /** What GitHub says. The name is part of a stable interface. */
  situation: View;
  commit: string;
  check: Check | undefined;
  verdict: Verdict | undefined;
}

type Subject = Pick<Job, "host" | "issue" | "folder" | "disclosure">;

/** GitHub refuses a body of over 65,536 characters. */
const LONGEST_BODY = 60_000;
const DRAFT_MARKER = "<!-- auto-pr:draft -->";

const LINKS = {
  [FILE.research]: "research",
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

/** Whether the tool has said that the work is not ready, as opposed to a person. */
export function isOwnDraft({ body }: PullRequest): boolean {
  return body.includes(DRAFT_MARKER);
}

export function pullRequestTitle(job: Job): string {
  return job.disclosure === "withheld" ? `Work on ${job.issue.id}` : oneLine(defuseRaw(titleOf(job)), 250);
}

export function describe(job: Subject, pushed: Pushed, room = LONGEST_BODY): string {
  const { issue, github, repository } = pushed.situation;
  const isOwn = [github.repo, repository.nameWithOwner].some((repo) => sameName(repo, issue.repo));
  return `Closes ${isOwn ? `#${issue.number}` : issueId(issue)}\n\n${ownPart(job, pushed, room)}`;
}

/** The new body and state of an open PR. A draft that a person made stays one. */
export function revise(job: Subject, pushed: Pushed, { body, isDraft }: PullRequest): { body: string; draft: boolean } {
  // On a machine that lacks the artifacts, all that is newly known is the check's result.
  const isWhole = job.folder.names().has(FILE.summary);
  const isOurDraft = body.includes(DRAFT_MARKER) && isWhole;
  const draft = shortcomings(pushed.check, pushed.verdict).length > 0 || (isDraft && !isOurDraft);
  const around = splitAt(body, isWhole ? "body" : "check");
  if (around && !isWhole) return { draft, body: around.join(checkPart(job, pushed, 4000)) };
  const [before, after] = around ?? ["", `\n\n${body}`];
  const room = LONGEST_BODY - before.length - after.length;
  const own = around ? ownPart(job, pushed, room) : describe(job, pushed, room);
  return { draft, body: `${before}${own}${after}`.trimEnd() };
}

function ownPart(job: Subject, pushed: Pushed, room: number): string {
  const { check, verdict } = pushed;
  const reasons = shortcomings(check, verdict);
  const share = (fraction: number): number => Math.max(Math.floor((room - 4000) * fraction), 200);
  const isWithheld = job.disclosure === "withheld";
  const excerpt = (name: string, fraction: number): string =>
    isWithheld ? "" : cut(job.folder.read(name)?.body ?? "", share(fraction));
  const folds = job.disclosure === "described";
  return marked("body", [
    reasons.length > 0 && `${DRAFT_MARKER}\n\n> [!WARNING]\n> **Not ready to merge.** ${reasons.join(" ")}`,
    "## What changed and why",
    isWithheld ? "The issue is private, so its text and the plan are left out." : excerpt(FILE.summary, 0.4),
    "## Verification",
    checkPart(job, pushed, share(0.1)),
    describeProof(job.folder),
    verdict && `**Review:** ${verdict}, by an agent, against the issue.`,
    (folds || verdict === "FAIL") && folded("Review", excerpt(FILE.review, 0.25)),
    folds && folded("Plan", excerpt(FILE.plan, 0.25)),
    "---",
    job.disclosure === "committed" && links(job, pushed),
    spending(job),
  ]);
}

function checkPart({ disclosure }: Subject, { check, commit }: Pushed, room: number): string {
  if (!check) return marked("check", ["**Check:** none is set up for this repository, so nothing has run this code."]);
  const output = check.passed || disclosure === "withheld" ? "" : defuseCode(lastLines(check.output, 60)).slice(-room);
  const results = check.parts.map(
    ({ command, passed }) => `${codeSpan(defuseCode(command))} ${passed ? "passed" : "**failed**"}`,
  );
  const at = `at ${commit.slice(0, 7)}`;
  return marked("check", [
    results.length === 1 ? `**Check:** ${results[0]} ${at}.` : `**Check,** ${at}:\n\n- ${results.join("\n- ")}`,
    folded("The end of its output", output && fenced(output)),
  ]);
}

function links({ host, issue, folder }: Subject, { situation, commit }: Pushed): string {
  const directory = `${situation.repository.url}/blob/${commit}/${issueDirectory(issue)}`;
  const own = ownStepsOf(host.templates).map(({ name, produces }) => [produces, name] as const);
  const present = [...Object.entries(LINKS), ...own].filter(([name]) => folder.names().has(name));
  return `Artifacts: ${present.map(([name, label]) => `[${label}](${directory}/${name})`).join(" · ")}`;
}

function spending({ folder }: Subject): string {
  const totals = totalOf(readRuns(folder.path));
  const { runs, durationMs, unpriced } = totals;
  if (runs === 0) return "Made by auto-pr. Cost and time were not recorded.";
  const missing =
    unpriced > 0 ? ` (${plural(unpriced, "run")} reported no cost, which a budget in dollars cannot see)` : "";
  return `Made by auto-pr in ${plural(runs, "agent run")}: ${duration(durationMs)}, ${spent(totals)}${missing}.`;
}

/** Safe to publish, at most about `length` long, and with its headings below the body's own. */
export function cut(markdown: string, length: number): string {
  const whole = markdown.trim().replace(/^# .*\n+/, "");
  for (let kept = length; ; kept = Math.floor(kept * 0.7)) {
    const part = whole.length > kept ? firstCharacters(whole, kept).replace(/\n[^\n]{0,500}$/, "") : whole;
    const headings = markdownNodes(part).filter((node) => node.type === "heading");
    const text = defuseMarkdown(rewriteSpans(part, headings.map(spanOf), (each) => each.replace(/^##? /, "### ")));
    if (text.length > length && kept > 100) continue;
    return part === whole ? text : `${text}\n\n*Cut here to fit GitHub's limit; the rest is in the issue's folder.*`;
  }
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
