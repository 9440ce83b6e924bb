// Whose words may reach the agent.
import type { Settings } from "../config/schema.js";
import type { Client } from "../github/client.js";
import type { Actor, Comment } from "../github/comments.js";
import { readTexts } from "../github/dependencies.js";
import type { Act, GitHubIssue, IssueRef, IssueText } from "../github/issues.js";
import { sameName } from "../github/pages.js";
import { writersAmong } from "../github/permissions.js";

export interface Trust {
  has(actor: Actor | null): boolean;
  /** GitHub would not say who has write access. */
  unreadable: boolean;
}

export async function trustAmong(
  client: Client,
  { trustedUsers }: Settings,
  repo: string,
  actors: readonly (Actor | null)[],
): Promise<Trust> {
  const isListed = (actor: Actor): boolean =>
    trustedUsers.some((name) => spellings(actor).some((spelling) => sameName(spelling, name.replace(/^@/, ""))));
  // A bot and a person may have the same login, so only people are looked up.
  const people = actors.flatMap((actor) => (actor?.__typename === "User" && !isListed(actor) ? [actor.login] : []));
  const { logins, unreadable } = await writersAmong(client, repo, [...new Set(people)]);
  const writers = new Set(logins);
  const has = (actor: Actor | null): boolean =>
    actor !== null && (isListed(actor) || (actor.__typename === "User" && writers.has(actor.login)));
  return { has, unreadable };
}

/** The bodies of those issues that the loop may take. No other is to be parsed. */
export async function trustedTexts(
  client: Client,
  settings: Settings,
  refs: readonly IssueRef[],
): Promise<IssueText[]> {
  const { triggerLabel } = settings;
  const all = await readTexts(client, refs);
  const trusted: IssueText[] = [];
  for (const repo of new Set(all.map((text) => text.repo))) {
    const texts = all.filter((text) => text.repo === repo);
    const actors = texts.flatMap((text) => vouchers(text, triggerLabel));
    const trust = await trustAmong(client, settings, repo, actors);
    trusted.push(...texts.filter((text) => !distrust(text, trust, triggerLabel)));
  }
  return trusted;
}

export function actorsOf(issue: GitHubIssue, triggerLabel: string): (Actor | null)[] {
  const requests = issue.labellings.filter(({ label }) =>
    label.toLowerCase().startsWith(`${triggerLabel.toLowerCase()}:`),
  );
  return [...requests.map(({ actor }) => actor), ...vouchers(issue, triggerLabel), ...writersOf(issue.comments)];
}

export function writersOf(comments: readonly Comment[]): (Actor | null)[] {
  return comments.flatMap(({ author, editor }) => [author, editor]);
}

/** Whether every word of it is a trusted person's. */
export function isTrusted({ author, editor, lastEditedAt, isMinimized }: Comment, trust: Trust): boolean {
  return !isMinimized && trust.has(author) && (!lastEditedAt || trust.has(editor));
}

export function newestLabelling(issue: Pick<GitHubIssue, "labellings">, label: string): Act | undefined {
  const labellings = issue.labellings.filter((each) => sameName(each.label, label));
  return labellings.toSorted((a, b) => Date.parse(a.at) - Date.parse(b.at)).at(-1);
}

/** Why the loop may not take the issue, if it may not. */
export function distrust(issue: IssueText, trust: Trust, triggerLabel: string): string | undefined {
  const labelling = newestLabelling(issue, triggerLabel);
  const who = (actor: Actor | null): string => {
    if (!actor) return "an unknown account";
    const why = trust.unreadable ? "whose access the token may not read" : "who has no write access";
    return `${spellings(actor)[0]}, ${why} and who is not in trustedUsers`;
  };
  if (!labelling) return `GitHub does not say who set the label ${triggerLabel}`;
  if (!trust.has(labelling.actor)) return `the label ${triggerLabel} was set by ${who(labelling.actor)}`;
  const edit = editsSince(issue, labelling).find(({ actor }) => !trust.has(actor));
  return edit && `after it was labelled, it was edited by ${who(edit.actor)}`;
}

/** Trusted people's comments, and those of the issue's author that whoever approved it, at `approvedAt`, could read. */
export function trustedComments(issue: GitHubIssue, trust: Trust, approvedAt: number): Comment[] {
  return issue.comments.filter((comment) => {
    const { author, body, createdAt, lastEditedAt, isMinimized } = comment;
    // What the tool and its operator say to each other is no part of the issue.
    if (isMinimized || /^(<!-- auto-pr:|\s*\/auto-pr\b)/.test(body)) return false;
    if (isTrusted(comment, trust)) return true;
    const isAuthor = author !== null && author.login === issue.author?.login;
    return isAuthor && Date.parse(lastEditedAt ?? createdAt) <= approvedAt;
  });
}

/** Those who must all be trusted for the issue's text to be. */
function vouchers(issue: IssueText, triggerLabel: string): (Actor | null)[] {
  const first = issue.labellings.find(({ label }) => sameName(label, triggerLabel));
  return [
    ...issue.labellings.filter(({ label }) => sameName(label, triggerLabel)).map(({ actor }) => actor),
    ...(first ? editsSince(issue, first) : issue.edits).map((edit) => edit.actor),
  ];
}

function editsSince(issue: IssueText, labelling: Act | undefined): Act[] {
  return labelling ? issue.edits.filter((edit) => Date.parse(edit.at) > Date.parse(labelling.at)) : [];
}

function spellings({ __typename, login }: Actor): string[] {
  return __typename === "Bot" ? [`${login}[bot]`, `app/${login}`, login] : [login];
}
