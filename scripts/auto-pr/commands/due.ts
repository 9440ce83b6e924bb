// What a cycle would take up, as JSON, for a scheduler that gives each its own `--once --only`. It only reads.

import { readConversation } from "../github/conversation.js";
import { BAD_TOKEN } from "../github/faults.js";
import { labelName } from "../github/labels.js";
import { sameName } from "../github/pages.js";
import { arePrivate } from "../github/permissions.js";
import { decide } from "../issue/decide.js";
import { folderFacts } from "../issue/folder-facts.js";
import { stagesFor } from "../pipeline/steps/order.js";
import { noticesOf } from "../queue/notices.js";
import type { Item } from "../queue/started.js";
import { Problem, usageProblem } from "../system/problem.js";
import { spentDayBudget } from "../work/agent/budget.js";
import { folderOf, type GitHub, type Host } from "../work/job.js";
import { exitCodeOf } from "../work/outcome.js";
import { newestLabelling, trustAmong } from "../work/trust.js";
import { type Call, chosenEntries, connect, openHost } from "./context.js";
import { lookOnly } from "./forecast.js";
import { openPoller } from "./poller.js";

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

  const poll = await (await openPoller(host, github, { purpose: "due" })).poll();
  const held = poll.held.filter(({ id }) => isShown(id));
  const ready = poll.ready.filter(({ issue }) => isShown(issue.id));
  const spent = spentDayBudget(host);
  const due: { id: string; key: string }[] = [];
  for (const [index, item] of ready.entries()) {
    if (due.length === Math.min(options.limit ?? MOST, MOST)) {
      emit({ kind: "note", text: `${ready.length - index} more are left for a later run` });
      break;
    }
    const { id, key } = item.issue;
    const reason = poll.limit?.objection(item) ?? (await objectionTo(host, github, item, spent).catch(objectionIn));
    if (reason) held.push({ id, reason });
    else due.push({ id, key });
    if (!reason && item.isNew) poll.limit?.count(id);
  }
  noticesOf(host).announce({ ...poll, held });
  print(JSON.stringify(due));
  return exitCodeOf(poll.failures);
}

function objectionIn(error: unknown): string | undefined {
  // An issue that has been deleted or moved since the poll is no reason to hold the others up.
  if (error instanceof Problem && error.kind === "usage" && error.message !== BAD_TOKEN) return error.message;
  // Its job pauses it, and says why.
  if (error instanceof Problem && error.kind === "pause") return undefined;
  throw error;
}

async function privateAboutPublic({ client, repo, entries }: GitHub): Promise<string[]> {
  const others = entries.map((entry) => entry.repo).filter((each) => !sameName(each, repo));
  if (others.length === 0) return [];
  const [isCodePrivate, ...rest] = await arePrivate(client, [repo, ...others]);
  return isCodePrivate ? [] : others.filter((_, i) => rest[i] !== false);
}

/**
 * This only spares a job. The job applies the trust rules again, so where the token cannot tell, it is left to that. An
 * issue that has changed always gets one, since its status comment may be out of date.
 */
async function objectionTo(host: Host, github: GitHub, item: Item, spent?: Problem): Promise<string | undefined> {
  const { client, repo } = github;
  const { settings } = host;
  if (item.kind === "review") {
    if (spent) return spent.message;
    const label = labelName(settings.triggerLabel, "review");
    const actor = newestLabelling(await readConversation(client, item.id), label)?.actor ?? null;
    const trust = await trustAmong(client, settings, repo, [actor]);
    return trust.has(actor) || trust.unreadable ? undefined : `the label ${label} was not set by a trusted person`;
  }
  if (item.kind === "changed") return undefined;
  // The folder alone says whether the budget stops it, which spares the requests for each of a long queue.
  const known = folderFacts(folderOf(host, item.issue), stagesFor({ host }, "issue"), { overBudget: spent });
  const early = decide(known, settings);
  if (early.kind === "stop") return early.outcome.message;
  const { view, actions } = await lookOnly(host, github, item.issue, { trigger: "labelled" });
  return actions[0]?.kind === "refuse" && !view.trust.unreadable ? actions[0].reason : undefined;
}
