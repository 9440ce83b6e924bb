// The issues that make one up or that it points to, one level deep.
import type { Actor } from "../../github/comments.js";
import { type GitHubIssue, issueId } from "../../github/issues.js";
import { sameName } from "../../github/pages.js";
import { NEWEST_COMMENTS, readRelated, readSubIssues } from "../../github/related.js";
import { writeAtomically } from "../../system/files.js";
import { digest, plural } from "../../text/format.js";
import { removeInvisible, visibleText } from "../../text/hidden.js";
import { unlessPastLimit } from "../../text/limits.js";
import { paragraphs } from "../../text/markdown.js";
import { redact } from "../../text/secrets.js";
import type { Claim } from "../job.js";
import { distrust, newestLabelling, type Trust, trustAmong, trustedComments, writersOf } from "../trust.js";
import type { View } from "../view.js";
import type { Source } from "./attachments.js";
import { distinct, linksIn, type Reference } from "./links.js";
import { type Item, pathOf } from "./record.js";

const MOST_ISSUES = 20;
/** The same for both, so that it does not tell a stranger which private issues exist. */
const UNSEEN = "private, or not found";

export async function gatherIssues(
  claim: Claim,
  view: View,
  references: readonly Reference[],
): Promise<{ items: Item[]; given: Source[] }> {
  const { triggerLabel } = claim.host.settings;
  const { wanted, items } = await listIssues(view, references);
  const read = await readRelated(view.github.client, wanted.slice(0, MOST_ISSUES));
  const issues = read.flatMap((each) => (each?.kind === "issue" && mayShow(each.issue, view) ? [each.issue] : []));
  const vouched = await widen(
    claim,
    view,
    issues.flatMap((issue) => vouchersOf(issue, triggerLabel)),
  );
  const approved = issues.filter((issue) => isApproved(issue, vouched, triggerLabel));
  const trust = await widen(
    claim,
    { ...view, trust: vouched },
    approved.flatMap(({ comments }) => writersOf(comments)),
  );
  const given: Source[] = [];
  for (const [index, ref] of wanted.entries()) {
    const related = read[index];
    const issue = related?.kind === "issue" ? related.issue : undefined;
    const item = { name: issueId(ref), isDue: ref.isPart && (issue?.isOpen ?? true) };
    const leaveOut = (gap: string): void => void items.push({ ...item, gap });
    if (index >= MOST_ISSUES) leaveOut(`past the limit of ${MOST_ISSUES} issues`);
    else if (related?.kind === "pull-request") {
      const commit = sameName(ref.repo, view.github.repo) && related.mergeCommit;
      items.push({ name: item.name, about: `${item.name} is a pull request${commit ? `, merged as ${commit}` : ""}` });
    } else if (!related || !issue || !issues.includes(issue)) {
      // A number that no issue here has, such as the colour #123456, is no reference.
      if (ref.isPart || !sameName(ref.repo, view.issue.repo)) leaveOut(UNSEEN);
    } else if (!approved.includes(issue)) leaveOut("written or edited by somebody who is not trusted");
    else {
      unlessPastLimit(
        () => {
          const text = textOf(issue, trust, { triggerLabel, hasMoreComments: related.hasMoreComments });
          const source = { issue, links: linksIn(text, { site: view.github.client.site, issue }) };
          const file = `issue-${issue.number}-${digest(issue.repo).slice(0, 6)}.md`;
          writeAtomically(pathOf(claim.folder, file), text);
          items.push({ ...item, file, ...roleOf(source, item.isDue, { view, wanted }) });
          given.push(source);
        },
        () => leaveOut("too long or too intricate to read"),
      );
    }
  }
  return { items, given };
}

/** Whether its text may go where that of the issue in `view` goes. The token may see more than that issue's readers do. */
export function mayShow({ repo, isPrivate }: Pick<GitHubIssue, "repo" | "isPrivate">, view: View): boolean {
  return !isPrivate || (view.issue.isPrivate && isServed(repo, view));
}

/** Either every word is a trusted person's, or the loop itself would take it. */
export function isApproved(issue: GitHubIssue, trust: Trust, triggerLabel: string): boolean {
  const isOwn = trust.has(issue.author) && issue.edits.every(({ actor }) => trust.has(actor));
  return isOwn || !distrust(issue, trust, triggerLabel);
}

/** Open parts come first. A sub-issue that may not be shown is only counted: its name is not in the text. */
async function listIssues(
  view: View,
  references: readonly Reference[],
): Promise<{ wanted: Reference[]; items: Item[] }> {
  const { total, completed } = view.issue.subIssues;
  const seen = total > 0 ? await readSubIssues(view.github.client, view.issue) : [];
  const shown = seen.filter((each) => mayShow(each, view)).map((each) => ({ ...each, isPart: each.isOpen }));
  const hidden = Math.min(total - shown.length, total - completed - shown.filter(({ isOpen }) => isOpen).length);
  const all = [...references, ...shown].toSorted((a, b) => Number(b.isPart) - Number(a.isPart));
  const items = hidden > 0 ? [{ name: plural(hidden, "open sub-issue"), gap: UNSEEN, isDue: true }] : [];
  return { wanted: distinct(all, view.issue), items };
}

function roleOf(
  { issue, links }: Source,
  isDue: boolean,
  { view, wanted }: { view: View; wanted: readonly Reference[] },
): Pick<Item, "about" | "gap"> {
  const name = issueId(issue);
  const background = `${name} (${issue.isOpen ? "open" : "closed"}), for background only`;
  if (!isDue) return { about: background };
  if (!isServed(issue.repo, view)) return { about: background, gap: "in another repository" };
  const parts = wanted.filter(({ isPart }) => isPart);
  const hasTasks =
    distinct([...parts, ...links.references.filter(({ isPart }) => isPart)], view.issue).length > parts.length;
  if (hasTasks || issue.subIssues.total > issue.subIssues.completed)
    return { about: background, gap: "made up of further issues" };
  return { about: `${name}, an open part of the issue: the work must cover it` };
}

/** Whether the repository holds this code, or issues about it. */
function isServed(repo: string, { github, issue }: View): boolean {
  return [github, issue, ...github.entries].some((each) => sameName(each.repo, repo));
}

function vouchersOf(issue: GitHubIssue, triggerLabel: string): (Actor | null)[] {
  return [issue.author, newestLabelling(issue, triggerLabel)?.actor ?? null, ...issue.edits.map(({ actor }) => actor)];
}

/** Trust is always that of the issue that is worked on: anybody can write to a repository of their own. */
async function widen({ host }: Claim, { github, issue, trust }: View, actors: (Actor | null)[]): Promise<Trust> {
  const unknown = actors.filter((actor) => !trust.has(actor));
  const more = await trustAmong(github.client, host.settings, issue.repo, unknown);
  return { ...more, has: (actor) => trust.has(actor) || more.has(actor) };
}

function textOf(issue: GitHubIssue, trust: Trust, options: { triggerLabel: string; hasMoreComments: boolean }): string {
  const labelling = newestLabelling(issue, options.triggerLabel);
  const approvedAt = labelling && trust.has(labelling.actor) ? Date.parse(labelling.at) : 0;
  const whole = paragraphs(
    `# ${removeInvisible(issue.title).trim()}`,
    `> ${issueId(issue)}${options.hasMoreComments ? `, without what came before its last ${NEWEST_COMMENTS} comments` : ""}`,
    visibleText(issue.body),
    ...trustedComments(issue, trust, approvedAt).map(
      ({ author, createdAt, body }) =>
        `## Comment by ${author?.login}, ${createdAt.slice(0, 10)}\n\n${visibleText(body)}`,
    ),
  );
  return `${redact(whole).replaceAll("\0", "")}\n`;
}
