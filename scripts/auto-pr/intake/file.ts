// From drafts to issues on GitHub. Nothing is remembered: each run looks for what exists, and creates the rest.
import { createIssue, type NewIssue, nextCreationTime } from "../github/creating.js";
import { changeLabel, findLabel, labelName } from "../github/labels.js";
import { type FiledIssue, listIssues } from "../github/listing.js";
import { sameName } from "../github/pages.js";
import { parseDependencies } from "../queue/dependencies.js";
import { makeIgnoredDirectory } from "../system/files.js";
import { takeLock } from "../system/lock.js";
import { asProblem, Problem } from "../system/problem.js";
import { SECOND, sleep, sleepUntil } from "../system/time.js";
import { duration, plural } from "../text/format.js";
import { redact } from "../text/secrets.js";
import { type GitHub, type Host, privatePath } from "../work/job.js";
import { exitCodeOf, outcomeOf } from "../work/outcome.js";
import { type IssueDraft, inDependencyOrder, requireFit } from "./draft.js";
import { folded } from "./identity.js";
import { checkLabels } from "./labels.js";
import { findFiled, markedBody } from "./marker.js";
import { type Asker, type Entry, isApproved, preview } from "./preview.js";
import { type ProgressBar, progressBar } from "./progress.js";

export interface Target {
  host: Host;
  github: GitHub;
  repo: string;
}

interface Filing extends Target {
  /** By key. It grows as issues are created. */
  filed: Map<string, FiledIssue>;
  /** When the token's account created issues, in order. It grows too. */
  times: number[];
  labelId(name: string): Promise<string>;
}

const ATTEMPTS = 3;
/** A write that got no answer may still be under way. */
const SETTLING_MS = 3 * SECOND;

/** Previews, asks and creates. Returns the exit code; what is wrong before the first write is thrown. */
export async function fileIssues(
  call: Asker,
  host: Host,
  github: GitHub,
  repo: string,
  drafts: readonly IssueDraft[],
): Promise<number> {
  requireFit(drafts);
  const ordered = inDependencyOrder(drafts);
  if (call.options.dryRun) return lookAndFile(call, { host, github, repo }, ordered);
  // Two runs at once would both find an issue missing.
  makeIgnoredDirectory(privatePath(host, ".locks"));
  const lock = await takeLock(privatePath(host, ".locks", ".filing"));
  if (lock.kind === "busy") {
    throw new Problem("failed", `another auto-pr (process ${lock.pid}) is creating issues`, {
      remedy: "Run the command again when that has ended.",
    });
  }
  try {
    return await lookAndFile(call, { host, github, repo }, ordered);
  } finally {
    lock.release();
  }
}

async function lookAndFile(call: Asker, target: Target, drafts: readonly IssueDraft[]): Promise<number> {
  const { host, github, repo } = target;
  const [issues, labelId] = await Promise.all([listIssues(github.client, repo, "all"), checkLabels(target, drafts)]);
  const filed = await findFiled(target, drafts, issues);
  const fresh = drafts.filter(({ key }) => !filed.has(key));
  // An issue is otherwise left as it is, but a task that was marked for review later must not merge without one.
  const approval = labelName(host.settings.triggerLabel, "approval");
  const unguarded = drafts.flatMap((draft) => {
    const issue = filed.get(draft.key);
    return issue?.state === "OPEN" && missingLabels(draft, issue).includes(approval) ? [issue] : [];
  });
  preview(call, entriesOf(drafts, { filed, issues, unguarded, approval }));
  for (const text of unwrittenDependencies(repo, drafts, filed)) host.emit({ kind: "warning", text });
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
  return fresh.length > 0 ? createAll(call, { ...target, filed, times, labelId }, fresh) : 0;
}

/** An issue that exists is not edited, so a dependency that was added to its draft later holds nothing up. */
function unwrittenDependencies(repo: string, drafts: readonly IssueDraft[], filed: Filing["filed"]): string[] {
  return drafts.flatMap(({ key, dependsOn, dependsOnIssues = [] }) => {
    const issue = filed.get(key);
    if (issue?.state !== "OPEN") return [];
    const written = parseDependencies({ repo, body: issue.body }).map(({ number }) => `#${number}`);
    const wanted = dependsOn.flatMap((each) => {
      const other = filed.get(each);
      if (!other) return [`item ${drafts.findIndex((draft) => draft.key === each) + 1}`];
      return other.state === "OPEN" ? [`#${other.number}`] : [];
    });
    const missing = [...wanted, ...dependsOnIssues.map((each) => `#${each}`)].filter((each) => !written.includes(each));
    const text = `#${issue.number} is not edited, so it will not wait for ${missing.join(", ")}`;
    return missing.length > 0 ? [`${text}; add that to a \`depends:\` line in the issue`] : [];
  });
}

function entriesOf(
  drafts: readonly IssueDraft[],
  found: { filed: Filing["filed"]; issues: FiledIssue[]; unguarded: FiledIssue[]; approval: string },
): Entry[] {
  const own = new Set(found.filed.values());
  const others = found.issues.filter((issue) => issue.state === "OPEN" && !own.has(issue));
  const namesakes = new Map(others.map(({ title, number }) => [folded(title), number]));
  return drafts.map((draft) => {
    const issue = found.filed.get(draft.key);
    if (!issue) {
      // A file that was renamed has new keys, and this is the only sign of it.
      const namesake = namesakes.get(folded(draft.title));
      return {
        draft: namesake ? { ...draft, notes: [...(draft.notes ?? []), `#${namesake} has the same title`] } : draft,
      };
    }
    const facts = [
      `exists as #${issue.number}${folded(issue.title) === folded(draft.title) ? "" : ` "${issue.title}"`}`,
      issue.state !== "OPEN" && "closed",
      found.unguarded.includes(issue) && `will get ${found.approval}`,
    ];
    return { draft, settled: facts.filter(Boolean).join(", ") };
  });
}

async function createAll(call: Asker, filing: Filing, drafts: readonly IssueDraft[]): Promise<number> {
  const { host, github, repo, filed } = filing;
  const { repositoryId } = await findLabel(github.client, repo, host.settings.triggerLabel);
  const bar = progressBar(call, drafts.length);
  try {
    for (const draft of drafts) {
      const labelIds = new Set<string>();
      for (const name of draft.labels) labelIds.add(await filing.labelId(name));
      const numbers = draft.dependsOn.map((key) => (filed.get(key) as FiledIssue).number);
      const body = markedBody(draft, [...new Set([...numbers, ...(draft.dependsOnIssues ?? [])])]);
      await keepPace(filing, bar);
      const input = { repositoryId, title: redact(draft.title), body, labelIds: [...labelIds] };
      const issue = await createOnce(filing, draft, input);
      filed.set(draft.key, issue);
      bar.advance(`created #${issue.number} ${draft.title}`);
      requireLabels(draft, issue);
    }
  } catch (error) {
    bar.close();
    const count = drafts.filter(({ key }) => filed.has(key)).length;
    call.print(`Created ${count} of ${plural(drafts.length, "issue")} in ${repo}.`);
    if (host.signal.aborted) throw error;
    const goOn = "Run the same command again: it creates only those that are missing.";
    const outcome = { ...outcomeOf(asProblem(error)), goOn };
    host.emit({ kind: "outcome", outcome });
    return exitCodeOf([outcome]);
  }
  bar.close();
  call.print(`Created ${plural(drafts.length, "issue")} in ${repo}.`);
  return 0;
}

async function keepPace({ host, times }: Filing, bar: ProgressBar): Promise<void> {
  host.signal.throwIfAborted();
  const wait = nextCreationTime(times) - Date.now();
  if (wait > 5 * SECOND) {
    bar.say(`waiting ${duration(wait)} to keep within GitHub's limits; after Ctrl-C the same command goes on`);
  }
  if (wait > 0) await sleepUntil(new Date(Date.now() + wait), host.signal);
}

async function createOnce(filing: Filing, draft: IssueDraft, input: NewIssue): Promise<FiledIssue> {
  const { host, github, repo, times } = filing;
  for (let attempt = 1; ; attempt++) {
    try {
      return await createIssue(github.client, input).finally(() => times.push(Date.now()));
    } catch (error) {
      const isUnanswered = error instanceof Problem && error.kind === "postponed" && !error.details.until;
      if (!isUnanswered) throw error;
      await sleep(SETTLING_MS, host.signal);
      const known = new Set([...filing.filed.values()].map(({ id }) => id));
      const newest = (await listIssues(github.client, repo, "newest")).filter(({ id }) => !known.has(id));
      const found = (await findFiled(filing, [draft], newest)).get(draft.key);
      if (found) return found;
      if (attempt === ATTEMPTS) throw error;
    }
  }
}

/** GitHub drops the labels without a word if the account may open issues but not label them. */
function requireLabels(draft: IssueDraft, issue: FiledIssue): void {
  const missing = missingLabels(draft, issue);
  if (missing.length === 0) return;
  throw new Problem("failed", `GitHub created #${issue.number} without its labels`, {
    remedy: `Add ${missing.join(", ")} to it by hand, and use a token that has write access.`,
  });
}

function missingLabels({ labels }: IssueDraft, issue: FiledIssue): string[] {
  return labels.filter((name) => !issue.labels?.nodes?.some((label) => label && sameName(label.name, name)));
}
