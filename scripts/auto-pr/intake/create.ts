// Creates issues on GitHub. Nothing is remembered: each run looks for what exists, and creates the rest.
import { changeLabel, findLabel, labelName } from "../github/labels.js";
import { createIssue, type ExistingIssue, type IssueInput, listIssues, nextCreationTime } from "../github/listing.js";
import { sameName } from "../github/pages.js";
import { parseDependencies } from "../queue/dependencies.js";
import { asProblem, Problem } from "../system/problem.js";
import { SECOND, sleep, sleepUntil } from "../system/time.js";
import { duration, plural } from "../text/format.js";
import { redact } from "../text/secrets.js";
import { lockIssue } from "../work/job.js";
import { conclude, outcomeOf } from "../work/outcome.js";
import { findExisting, folded, markedBody } from "./identity.js";
import { checkLabels } from "./labels.js";
import { inDependencyOrder, type NewIssue, requireFit, type Target } from "./new-issue.js";
import { type Entry, type IntakeCall, isApproved, preview, progressBar } from "./preview.js";

/** The target, with what is known to be in it. */
interface Repository extends Target {
  /** By key. It grows as issues are created. */
  existing: Map<string, ExistingIssue>;
  /** When the token's account created issues, in order. It grows too. */
  times: number[];
  labelId(name: string): Promise<string>;
}

const ATTEMPTS = 3;
/** A write that got no answer may still be under way. */
const SETTLING_MS = 3 * SECOND;

/** Previews, asks and creates. Returns the exit code; what is wrong before the first write is thrown. */
export async function createIssues(call: IntakeCall, target: Target, proposed: readonly NewIssue[]): Promise<number> {
  const { host } = target;
  requireFit(proposed);
  const ordered = inDependencyOrder(proposed);
  if (call.options.dryRun) return lookAndCreate(call, target, ordered);
  // Two runs at once would both find an issue missing.
  const lock = await lockIssue(host, ".filing");
  if (lock.kind === "busy") {
    throw new Problem("failed", `another auto-pr (process ${lock.pid}) is creating issues`, {
      remedy: "Run the command again when that has ended.",
    });
  }
  try {
    return await lookAndCreate(call, target, ordered);
  } finally {
    lock.release();
  }
}

async function lookAndCreate(call: IntakeCall, target: Target, proposed: readonly NewIssue[]): Promise<number> {
  const { host, github, repo } = target;
  const labels = proposed.flatMap((item) => item.labels);
  const [issues, labelId] = await Promise.all([listIssues(github.client, repo, "all"), checkLabels(target, labels)]);
  const existing = await findExisting(target, proposed, issues);
  const fresh = proposed.filter(({ key }) => !existing.has(key));
  // An issue is otherwise left as it is, but a task that was marked for review later must not merge without one.
  const approval = labelName(host.settings.triggerLabel, "approval");
  const unguarded = proposed.flatMap((item) => {
    const issue = existing.get(item.key);
    return issue?.state === "OPEN" && missingLabels(item, issue).includes(approval) ? [issue] : [];
  });
  preview(call, entriesOf(proposed, { existing, issues, unguarded, approval }));
  for (const text of unwrittenDependencies(repo, proposed, existing)) host.emit({ kind: "warning", text });
  const actions = [
    ...(fresh.length > 0 ? [`create ${plural(fresh.length, "issue")}`] : []),
    ...(unguarded.length > 0 ? [`label ${plural(unguarded.length, "existing issue")}`] : []),
  ];
  if (actions.length === 0) call.print(`Nothing to create: every one is in ${repo} already.`);
  if (actions.length === 0 || !(await isApproved(call, `${actions.join(" and ")} in ${repo}`))) return 0;

  for (const { id, number } of unguarded) {
    await changeLabel(github.client, "add", id, await labelId(approval));
    call.print(`labelled #${number} ${approval}`);
  }
  const times = issues
    .flatMap(({ viewerDidAuthor, createdAt }) => (viewerDidAuthor ? [Math.min(Date.parse(createdAt), Date.now())] : []))
    .sort((a, b) => a - b);
  return fresh.length > 0 ? createAll(call, { ...target, existing, times, labelId }, fresh) : 0;
}

/** An issue that exists is not edited, so a dependency that was added to its task later holds nothing up. */
function unwrittenDependencies(
  repo: string,
  proposed: readonly NewIssue[],
  existing: Repository["existing"],
): string[] {
  return proposed.flatMap(({ key, dependsOn, dependsOnIssues = [] }) => {
    const issue = existing.get(key);
    if (issue?.state !== "OPEN") return [];
    const written = parseDependencies({ repo, body: issue.body }).map(({ number }) => `#${number}`);
    const wanted = dependsOn.flatMap((each) => {
      const other = existing.get(each);
      if (!other) return [`item ${proposed.findIndex((item) => item.key === each) + 1}`];
      return other.state === "OPEN" ? [`#${other.number}`] : [];
    });
    const missing = [...wanted, ...dependsOnIssues.map((each) => `#${each}`)].filter((each) => !written.includes(each));
    const text = `#${issue.number} is not edited, so it will not wait for ${missing.join(", ")}`;
    return missing.length > 0 ? [`${text}; add that to a \`depends:\` line in the issue`] : [];
  });
}

function entriesOf(
  proposed: readonly NewIssue[],
  found: { existing: Repository["existing"]; issues: ExistingIssue[]; unguarded: ExistingIssue[]; approval: string },
): Entry[] {
  const own = new Set(found.existing.values());
  const others = found.issues.filter((issue) => issue.state === "OPEN" && !own.has(issue));
  const namesakes = new Map(others.map(({ title, number }) => [folded(title), number]));
  return proposed.map((item) => {
    const issue = found.existing.get(item.key);
    if (!issue) {
      // A file that was renamed has new keys, and this is the only sign of it.
      const namesake = namesakes.get(folded(item.title));
      return { ...item, notes: [...(item.notes ?? []), ...(namesake ? [`#${namesake} has the same title`] : [])] };
    }
    const facts = [
      `exists as #${issue.number}${folded(issue.title) === folded(item.title) ? "" : ` "${issue.title}"`}`,
      issue.state !== "OPEN" && "closed",
      found.unguarded.includes(issue) && `will get ${found.approval}`,
    ];
    return { ...item, settled: facts.filter(Boolean).join(", ") };
  });
}

async function createAll(call: IntakeCall, repository: Repository, proposed: readonly NewIssue[]): Promise<number> {
  const { host, github, repo, existing } = repository;
  const { repositoryId } = await findLabel(github.client, repo, host.settings.triggerLabel);
  const bar = progressBar(call, proposed.length);
  try {
    for (const item of proposed) {
      const labelIds = new Set<string>();
      for (const name of item.labels) labelIds.add(await repository.labelId(name));
      const numbers = item.dependsOn.map((key) => (existing.get(key) as ExistingIssue).number);
      const body = markedBody(item, [...new Set([...numbers, ...(item.dependsOnIssues ?? [])])]);
      await keepPace(repository, bar.say);
      const input = { repositoryId, title: redact(item.title), body, labelIds: [...labelIds] };
      const issue = await createOnce(repository, item, input);
      existing.set(item.key, issue);
      bar.advance(`created #${issue.number} ${item.title}`);
      requireLabels(item, issue);
    }
  } catch (error) {
    bar.close();
    const count = proposed.filter(({ key }) => existing.has(key)).length;
    call.print(`Created ${count} of ${plural(proposed.length, "issue")} in ${repo}.`);
    if (host.signal.aborted) throw error;
    const goOn = "Run the same command again: it creates only those that are missing.";
    return conclude(host, { ...outcomeOf(asProblem(error)), goOn });
  }
  bar.close();
  call.print(`Created ${plural(proposed.length, "issue")} in ${repo}.`);
  return 0;
}

async function keepPace({ host, times }: Repository, say: (text: string) => void): Promise<void> {
  host.signal.throwIfAborted();
  const wait = nextCreationTime(times) - Date.now();
  if (wait > 5 * SECOND) {
    say(`waiting ${duration(wait)} to keep within GitHub's limits; after Ctrl-C the same command goes on`);
  }
  if (wait > 0) await sleepUntil(new Date(Date.now() + wait), host.signal);
}

async function createOnce(repository: Repository, item: NewIssue, input: IssueInput): Promise<ExistingIssue> {
  const { host, github, repo, times } = repository;
  for (let attempt = 1; ; attempt++) {
    try {
      return await createIssue(github.client, input).finally(() => times.push(Date.now()));
    } catch (error) {
      const isUnanswered = error instanceof Problem && error.kind === "postponed" && !error.details.until;
      if (!isUnanswered) throw error;
      await sleep(SETTLING_MS, host.signal);
      const known = new Set([...repository.existing.values()].map(({ id }) => id));
      const newest = (await listIssues(github.client, repo, "newest")).filter(({ id }) => !known.has(id));
      const found = (await findExisting(repository, [item], newest)).get(item.key);
      if (found) return found;
      if (attempt === ATTEMPTS) throw error;
    }
  }
}

/** GitHub drops the labels without a word if the account may open issues but not label them. */
function requireLabels(item: NewIssue, issue: ExistingIssue): void {
  const missing = missingLabels(item, issue);
  if (missing.length === 0) return;
  throw new Problem("failed", `GitHub created #${issue.number} without its labels`, {
    remedy: `Add ${missing.join(", ")} to it by hand, and use a token that has write access.`,
  });
}

function missingLabels({ labels }: NewIssue, issue: ExistingIssue): string[] {
  return labels.filter((name) => !issue.labels?.nodes?.some((label) => label && sameName(label.name, name)));
}
