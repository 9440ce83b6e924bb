import { runsSince, totalOf } from "../artifacts/spending.js";
import { splitNul } from "../git/git.js";
import { areOpen } from "../github/dependencies.js";
import { KINDS, parseFindings } from "../insights/findings.js";
import { findOverlaps, type Overlap } from "../insights/overlaps.js";
import {
  dueReadings,
  findingsOf,
  forgetOldReadings,
  makeReading,
  planReadings,
  READINGS_DIRECTORY,
  type Reading,
} from "../insights/readings.js";
import { formatReport, REPORT, saveReport } from "../insights/report.js";
import { readSources, type Source } from "../insights/sources.js";
import { asProblem } from "../system/problem.js";
import { commandLine, plural } from "../text/format.js";
import { baseToRead, consult, withCommandTemplates } from "../work/consult.js";
import { type Claim, type Host, repoKey } from "../work/job.js";
import { conclude, type Outcome } from "../work/outcome.js";
import { type Call, chosenEntries, connect, localEntries, openHost } from "./context.js";

export async function run(call: Call): Promise<number> {
  const { options, print, emit } = call;
  const host = withCommandTemplates(await openHost(call), ["insights", "insights-merge"]);
  const { root, git } = host.clone;
  const warn = (text: string): void => emit({ kind: "warning", text });
  const found = readSources(root, await chosenDirectory(host, options.repo), warn);
  if (found.length === 0) {
    print("No issue folder has research, a plan or a review yet, so there is nothing to read.");
    return 0;
  }
  const sources = await withClosedAsFinished(host, found);
  const tracked = splitNul(await git.run(["ls-tree", "-r", "-z", "--name-only", (await baseToRead(host)).ref]));
  const overlaps = findOverlaps(sources, tracked);
  const last = planReadings(host, sources, overlaps);
  print(forecast(last, host.settings.maxRetries));
  if (options.dryRun) return 0;

  const began = Date.now();
  const resume = commandLine(["insights"], { repo: options.repo, agent: options.agent, model: options.model });
  const subject = { id: "insights", key: "insights/reading", resume };
  const outcome = await consult(host, subject, (claim) => readAll(claim, last, overlaps));
  const { costUsd, unpricedTokens } = totalOf(runsSince(root, began).filter(({ step }) => /^insights\b/.test(step)));
  const work = outcome.work ?? (outcome.goOn && `${READINGS_DIRECTORY}/`);
  return conclude(call, { ...outcome, work, costUsd, unpricedTokens });
}

async function readAll(claim: Claim, last: Reading, overlaps: readonly Overlap[]): Promise<Outcome> {
  const { host, issue } = claim;
  const due = dueReadings(last);
  for (const [index, reading] of due.entries()) {
    const what = reading.parts.length > 0 ? "merging the findings of" : "reading";
    const step = `run ${index + 1} of ${due.length}: ${what} ${plural(reading.sources.length, "issue")}`;
    await makeReading(claim, reading, step);
  }
  const { findings } = parseFindings(findingsOf(last), last.sources);
  const backup = await saveReport(host, formatReport(findings, overlaps, last.sources.length));
  if (backup) host.emit({ kind: "note", id: issue.id, text: `the earlier report is kept as ${backup}` });
  forgetOldReadings(host.clone.root, last);
  const counts = Object.keys(KINDS).flatMap((kind) => {
    const count = findings.filter((finding) => finding.kind === kind).length;
    return count > 0 ? [`${count} ${kind}`] : [];
  });
  if (findings.length === 0) return { state: "done", message: "no findings", work: REPORT };
  const message = `${plural(findings.length, "finding")}: ${counts.join(", ")}`;
  return { state: "done", message, work: REPORT, goOn: `${host.invocation} create ${REPORT}` };
}

function forecast(last: Reading, maxRetries: number): string {
  const countOf = ({ parts }: Reading): number => parts.reduce((sum, part) => sum + countOf(part), 1);
  const [issues, due] = [plural(last.sources.length, "issue"), dueReadings(last).length];
  if (due === 0) return `Reading ${issues} takes no agent run: nothing has changed since they were last read.`;
  const kept = countOf(last) > due ? `, besides ${countOf(last) - due} whose findings are kept` : "";
  const retries =
    maxRetries > 0 ? ` Findings that are not valid are asked for again, at most ${plural(maxRetries, "time")}.` : "";
  return `Reading ${issues} takes ${plural(due, "agent run")}${kept}.${retries}`;
}

async function chosenDirectory(host: Host, name: string | undefined): Promise<string | undefined> {
  if (name === undefined || name === "local") return name;
  return chosenEntries(await localEntries(host), name).map(({ repo }) => repoKey(repo))[0];
}

/** Only GitHub knows that a plan was given up. The rest works without it. */
async function withClosedAsFinished(host: Host, sources: readonly Source[]): Promise<readonly Source[]> {
  const unfinished = sources.filter(({ isUnfinished }) => isUnfinished);
  const refs = unfinished.flatMap(({ ref }) => ref ?? []);
  if (unfinished.length < 2 || refs.length === 0) return sources;
  try {
    const open = await areOpen((await connect(host, { attempts: 2 })).client, refs);
    return sources.map((source) => (open.get(source.id) === false ? { ...source, isUnfinished: false } : source));
  } catch (error) {
    host.signal.throwIfAborted();
    host.emit({
      kind: "warning",
      text: `${asProblem(error).message}, so the plans of closed issues count as unfinished`,
    });
    return sources;
  }
}
