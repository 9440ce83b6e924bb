import { existsSync } from "node:fs";
import { totalOf } from "../artifacts/spending.js";
import { listTranscripts, readFrom, type Transcript } from "../overview/transcripts.js";
import { Problem, usageProblem } from "../system/problem.js";
import { sleep } from "../system/time.js";
import { duration, localTime, spent } from "../text/format.js";
import { folderOf, type Host, type Issue } from "../work/job.js";
import { type Call, localEntries, namedIssue, openHost } from "./context.js";

const POLL_MS = 300;

export async function run(call: Call): Promise<number> {
  const { options, print, signal } = call;
  const host = await openHost(call);
  const { id, key } = await subjectOf(host, call);
  const folder = folderOf(host, { key }).path;
  if (!options.follow && !existsSync(folder)) {
    throw new Problem("failed", `${id} has no folder in this clone`, { remedy: `See: ${call.invocation} status` });
  }
  if (listTranscripts(folder).length === 0) print(`No agent has run on ${id} in this clone yet.`);

  const offsets = new Map<string, number>();
  const ended = new Set<string>();
  let current: string | undefined;
  for (;;) {
    for (const transcript of listTranscripts(folder)) {
      const { name, path, run } = transcript;
      const { text, offset } = readFrom(path, offsets.get(name) ?? 0);
      offsets.set(name, offset);
      // Plan reviewers run side by side, so a run's heading may be needed again.
      if (text && current !== name) print(heading(transcript));
      if (text) print(text.slice(0, -1));
      if (text) current = name;
      if (!run?.outcome || ended.has(name)) continue;
      ended.add(name);
      print(`── ${run.step}: ${run.outcome} after ${duration(run.durationMs ?? 0)}, ${spent(totalOf([run]))}\n`);
    }
    if (!options.follow) return 0;
    await sleep(POLL_MS, signal).catch(() => {});
    if (signal.aborted) return 0;
  }
}

function heading({ name, run }: Transcript): string {
  const facts = run ? [run.step, run.agent, localTime(new Date(run.startedAt))] : [name];
  return `━━ ${facts.filter(Boolean).join(" · ")}\n`;
}

async function subjectOf(host: Host, { options: { subject = "", repo } }: Call): Promise<Pick<Issue, "id" | "key">> {
  if (/^local\/[a-z0-9-]+$/.test(subject)) return { id: subject, key: subject };
  const [, named, number] = /^(?:([\w./-]+)?#)?([1-9]\d{0,8})$/.exec(subject) ?? [];
  if (number) return namedIssue(await localEntries(host), Number(number), named ?? repo);
  throw usageProblem(`logs wants an issue${subject && `, not "${subject}"`}`, "Give its number, or local/<slug>.");
}
