// What CI says about one commit.
import { printableLine } from "../text/format.js";
import { type Client, queryInPart } from "./client.js";
import { allNodes, PAGE_INFO, type Page, repositoryField } from "./pages.js";

export interface CiCheck {
  name: string;
  /** `undecided` is neither green nor for code to mend: cancelled, stale, or waiting for a person or a report. */
  state: "passed" | "skipped" | "failed" | "running" | "undecided";
  startedAt: string;
  summary: string;
  /** Set for a job of GitHub Actions, which has a log. */
  job?: number;
  /** The workflow run that the job is part of. */
  run?: number;
}

export interface Ci {
  checks: readonly CiCheck[] | "unreadable";
  /** A run that does not count is not green: a newer one has replaced it, or it is the tool's own. GitHub counts it. */
  hasIgnoredChecks?: boolean;
}

interface Context {
  name?: string;
  status?: string;
  conclusion?: string | null;
  databaseId?: number | null;
  startedAt?: string | null;
  title?: string | null;
  summary?: string | null;
  checkSuite?: {
    app: { slug: string } | null;
    workflowRun: { databaseId: number | null; event: string; workflow: { name: string } } | null;
  } | null;
  context?: string;
  state?: string;
  createdAt?: string;
  description?: string | null;
}

type Answer = { repository: { object: { statusCheckRollup: { contexts: Page<Context> } | null } | null } | null };

/** The workflow that `init --actions` writes. Its jobs say nothing of the code, red or green. */
export const OWN_WORKFLOW = "auto-pr";

const STATES: Record<string, CiCheck["state"]> = {
  SUCCESS: "passed",
  NEUTRAL: "skipped",
  SKIPPED: "skipped",
  FAILURE: "failed",
  ERROR: "failed",
  TIMED_OUT: "failed",
  STARTUP_FAILURE: "failed",
};

/** The newest of each check. "Unreadable" is never "none": some tokens may not read checks. */
export async function readChecks(client: Client, repo: string, commit: string): Promise<Ci> {
  const query = `query Checks($commit: GitObjectID!, $cursor: String) { ${repositoryField(repo)} {
    object(oid: $commit) { ... on Commit { statusCheckRollup { contexts(first: 100, after: $cursor) { ${PAGE_INFO} nodes {
      ... on CheckRun {
        name status conclusion databaseId startedAt title summary
        checkSuite { app { slug } workflowRun { databaseId event workflow { name } } }
      }
      ... on StatusContext { context state createdAt description }
    } } } } }
  } }`;
  let isUnreadable = false;
  const page = async (cursor?: string): Promise<Page<Context> | null> => {
    const { data, refusal } = await queryInPart<Answer>(client, query, { commit, cursor });
    isUnreadable ||= refusal?.errors.some(({ path }) => !path?.includes("workflowRun")) ?? false;
    return data.repository?.object?.statusCheckRollup?.contexts ?? null;
  };
  const contexts = await allNodes(await page(), page);
  if (isUnreadable) return { checks: "unreadable" };
  const newest = new Map<unknown, Context>();
  for (const each of contexts) {
    const { app, workflowRun: run } = each.checkSuite ?? {};
    if (run?.workflow.name === OWN_WORKFLOW) continue;
    // Jobs of unknown workflows may merely share a name, so none of them replaces another.
    const key =
      app?.slug === "github-actions" && !run
        ? each
        : [app?.slug, run?.workflow.name, run?.event, each.name, each.context].join("\0");
    const other = newest.get(key);
    if (!other || !isNewer(other, each)) newest.set(key, each);
  }
  const counted = new Set(newest.values());
  const hasIgnoredChecks = contexts.some((each) => !counted.has(each) && !isGreen(checkOf(each)));
  return { checks: [...counted].map(checkOf), hasIgnoredChecks };
}

/** Times are in whole seconds, and a run that has not started has none. Ids grow with each run. */
function isNewer(a: Context, b: Context): boolean {
  const age = (each: Context): number => Date.parse(each.startedAt ?? each.createdAt ?? "");
  return (age(a) - age(b) || (a.databaseId ?? 0) - (b.databaseId ?? 0)) > 0;
}

export function isGreen({ state }: CiCheck): boolean {
  return state === "passed" || state === "skipped";
}

function checkOf(each: Context): CiCheck {
  const isRunning = each.status !== undefined && !["COMPLETED", "WAITING"].includes(each.status);
  return {
    name: [each.checkSuite?.workflowRun?.workflow.name, each.name ?? each.context].filter(Boolean).join(" / "),
    state: isRunning ? "running" : (STATES[each.conclusion ?? each.state ?? ""] ?? "undecided"),
    startedAt: each.startedAt ?? each.createdAt ?? "",
    summary: [each.title, each.summary, each.description].filter(Boolean).join("\n"),
    job: (each.checkSuite?.app?.slug === "github-actions" && each.databaseId) || undefined,
    run: each.checkSuite?.workflowRun?.databaseId ?? undefined,
  };
}

export function failedOf(checks: readonly CiCheck[] | "unreadable" = []): CiCheck[] {
  return checks === "unreadable" ? [] : checks.filter(({ state }) => state === "failed");
}

export function namesOf(checks: readonly CiCheck[], length: number): string {
  return printableLine(checks.map(({ name }) => name).join(", "), length);
}

export function rerunFailedJobs(client: Client, repo: string, run: number): Promise<void> {
  return client.write({ path: `/repos/${repo}/actions/runs/${run}/rerun-failed-jobs`, repeatable: false });
}

export function readJobLog(client: Client, repo: string, job: number): Promise<string | undefined> {
  return client.download(`/repos/${repo}/actions/jobs/${job}/logs`);
}
