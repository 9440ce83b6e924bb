// `watchSeconds`: between cycles, the loop looks at GitHub for a reason to start the next one early.
//
// Each look is compared with the one before it, never with the state after a cycle, so nothing that happens during a
// cycle is missed. The tool's own writes therefore start one more cycle, which finds nothing to write.
import { labelName } from "../github/labels.js";
import { type LabelledList, versionReader } from "../github/versions.js";
import { watchedIssues } from "../issue/watch.js";
import { asProblem } from "../system/problem.js";
import { sleepUntil } from "../system/time.js";
import type { GitHub, Host } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";

type Versions = ReadonlyMap<string, string>;

/** Waits after a cycle with these outcomes: until the time, until `isOver`, or until there is news. */
export type Rest = (until: Date, outcomes: readonly Outcome[], isOver: () => boolean) => Promise<void>;

/** Of the watched issues, the newest. GitHub gives a query ten seconds. */
const MOST_WATCHED = 200;
/** Failing looks come half as often each time, down to this. */
const MOST_SLOWING = 16;

/** It takes the first look, so it must be called before the first cycle. */
export async function watchForNews(host: Host, github: GitHub, everyMs: number): Promise<Rest> {
  const { signal, emit } = host;
  const look = lookerOf(host, github);
  // If it fails, the cycle says why.
  let seen: Versions = await look().catch(() => new Map());
  let lookedAt = Date.now();
  let slowing = 1;
  let failed: string[] = [];

  const tryLook = async (): Promise<Versions | undefined> => {
    try {
      const versions = await look();
      slowing = 1;
      return versions;
    } catch (error) {
      signal.throwIfAborted();
      const text = `news may wait for the next cycle: ${asProblem(error).message}`;
      if (slowing === 1) emit({ kind: "warning", text });
      slowing = Math.min(slowing * 2, MOST_SLOWING);
      return undefined;
    } finally {
      lookedAt = Date.now();
    }
  };

  return async (until, outcomes, isOver) => {
    const before = failed;
    failed = outcomes.flatMap(({ id, state }) => (id && state === "failed" ? id : []));
    // Each attempt writes the issue's status, which would start the next attempt. The look that takes that in is due now.
    let ignored = failed.filter((id) => before.includes(id));
    if (ignored.length > 0) lookedAt = 0;
    for (;;) {
      await sleepUntil(new Date(Math.min(until.getTime(), lookedAt + everyMs * slowing)), signal, isOver);
      if (Date.now() >= until.getTime() || isOver()) return;
      const versions = await tryLook();
      if (!versions) continue;
      const isNews = differ(seen, versions, ignored);
      [seen, ignored] = [versions, []];
      if (isNews) return;
    }
  };
}

export function differ(before: Versions, now: Versions, ignored: readonly string[]): boolean {
  return [...before.keys(), ...now.keys()].some((id) => before.get(id) !== now.get(id) && !ignored.includes(id));
}

function lookerOf(host: Host, github: GitHub): () => Promise<Versions> {
  const { triggerLabel } = host.settings;
  const read = versionReader(github.client, [
    ...(github.polled ?? github.entries).map(
      ({ repo }): LabelledList => ({ repo, of: "issues", labels: [triggerLabel] }),
    ),
    { repo: github.repo, of: "pullRequests", labels: [triggerLabel, labelName(triggerLabel, "review")] },
  ]);
  return () =>
    read(
      watchedIssues(host, github)
        .sort((a, b) => b.number - a.number)
        .slice(0, MOST_WATCHED),
    );
}
