// What a cycle would take up, as JSON, for a scheduler that gives each its own `--once --only`. It only reads.
import { FILE } from "../artifacts/names.js";
import { readTrust } from "../follow-up/view.js";
import { readConversation } from "../github/conversation.js";
import { BAD_TOKEN } from "../github/faults.js";
import { readIssue } from "../github/issues.js";
import { labelName } from "../github/labels.js";
import { sameName } from "../github/pages.js";
import { arePrivate } from "../github/visibility.js";
import { requireDayBudget } from "../pipeline/agent/budget.js";
import { folderOf } from "../pipeline/claim.js";
import type { GitHub, Host } from "../pipeline/job.js";
import { exitCodeOf } from "../pipeline/report.js";
import { distrust, newestLabelling, trustAmong } from "../pipeline/trust.js";
import { announcer } from "../queue/announcer.js";
import { type Errand, poller } from "../queue/poll.js";
import { Problem, usageProblem } from "../system/problem.js";
import { type Call, chosenEntries, connect, openHost } from "./context.js";

/** The most jobs that a matrix may have. */
const MOST = 256;

export async function run(call: Call): Promise<number> {
  const { options, emit, print } = call;
  const isActions = process.env.GITHUB_ACTIONS === "true";
  const host = await openHost(call);
  if (isActions && !host.settings.shared) {
    throw usageProblem(
      "without `shared`, a job's work and spending would be forgotten when it ends",
      "Add `shared: true` to the settings, on the default branch.",
    );
  }
  const connected = await connect(host);
  const github = { ...connected, polled: chosenEntries(connected, options.repo) };
  const hidden = isActions ? await privateAboutPublic(github) : [];
  for (const repo of hidden) {
    emit({ kind: "warning", text: `the issues of ${repo} are left out: they are private, and this log is public` });
  }
  const isShown = (id: string): boolean => !hidden.some((repo) => id.startsWith(`${repo}#`));

  const poll = await poller(host, github, { isRefused: () => false, followsUp: true })();
  const held = poll.held.filter(({ id }) => isShown(id));
  const spent = spentBudget(host);
  const ready: Errand[] = [];
  for (const errand of poll.ready.filter(({ issue }) => isShown(issue.id))) {
    if (spent && isNew(host, errand)) held.push({ id: errand.issue.id, reason: spent });
    else ready.push(errand);
  }
  const due: { id: string; key: string }[] = [];
  for (const [index, errand] of ready.entries()) {
    if (due.length === Math.min(options.limit ?? MOST, MOST)) {
      emit({ kind: "note", text: `${ready.length - index} more are left for a later run` });
      break;
    }
    const { id, key } = errand.issue;
    const reason = await objectionTo(host, github, errand).catch((error) => {
      // An issue that has been deleted or moved since the poll is no reason to hold the others up.
      if (error instanceof Problem && error.kind === "usage" && error.message !== BAD_TOKEN) return error.message;
      throw error;
    });
    if (reason) held.push({ id, reason });
    else due.push({ id, key });
  }
  announcer(host)({ ...poll, held });
  print(JSON.stringify(due));
  return exitCodeOf(poll.failures);
}

/** While it is spent, each new issue would get a job in every run, only to be postponed. */
function spentBudget(host: Host): string | undefined {
  try {
    requireDayBudget(host);
    return undefined;
  } catch (error) {
    if (error instanceof Problem) return error.message;
    throw error;
  }
}

function isNew(host: Host, { kind, issue }: Errand): boolean {
  return kind === "review" || (kind === "labelled" && !folderOf(host, issue).names().has(FILE.issue));
}

async function privateAboutPublic({ client, repo, entries }: GitHub): Promise<string[]> {
  const others = entries.map((entry) => entry.repo).filter((each) => !sameName(each, repo));
  if (others.length === 0) return [];
  const [isCodePrivate, ...rest] = await arePrivate(client, [repo, ...others]);
  return isCodePrivate ? [] : others.filter((_, i) => rest[i] !== false);
}

/** This only spares a job: the job applies the trust rules again, so where the token cannot tell, it is left to that. */
async function objectionTo(host: Host, github: GitHub, errand: Errand): Promise<string | undefined> {
  const { client, repo } = github;
  const { settings } = host;
  if (errand.kind === "watched") return undefined;
  if (errand.kind === "review") {
    const label = labelName(settings.triggerLabel, "review");
    const actor = newestLabelling(await readConversation(client, errand.id), label)?.actor ?? null;
    const trust = await trustAmong(client, settings, repo, [actor]);
    return trust.has(actor) || trust.unreadable ? undefined : `the label ${label} was not set by a trusted person`;
  }
  const issue = await readIssue(client, errand.issue);
  const { trust } = await readTrust(host, github, issue);
  return trust.unreadable ? undefined : distrust(issue, trust, settings.triggerLabel);
}
