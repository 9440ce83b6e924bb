// What `decide` says of an issue, as the columns of its row.

import type { Folder } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { readVerdict } from "../artifacts/verdict.js";
import type { Facts } from "../issue/facts.js";
import { forecast } from "../issue/forecast.js";
import { nextStep } from "../pipeline/step.js";
import { noticeOf } from "../queue/notices.js";
import { printableLine } from "../text/format.js";
import { folderOf, type Host } from "../work/job.js";
import type { Row } from "./row.js";

type Standing = Pick<Row, "state" | "waitsFor" | "needsPerson"> & Partial<Pick<Row, "nextStep" | "pullRequest">>;

const CALM = { waitsFor: null, needsPerson: false };

/** `goOn` is the command for an issue that the loop will not take. */
export function standingOf(host: Host, row: Pick<Row, "key" | "issue">, facts: Facts, goOn = ""): Standing {
  const isTask = typeof row.issue === "string";
  let rest = { nextStep: nextStep(facts.steps, facts.files)?.name ?? null } as Partial<Standing>;
  for (const action of forecast(facts, host.settings)) {
    if (action.kind === "start-again") rest = { nextStep: null, pullRequest: null };
    if (action.kind === "tidy-up" || action.kind === "forget") {
      const what = facts.pullRequest ? "its pull request" : "it";
      const waitsFor = facts.pullRequest?.state === "MERGED" ? null : `nothing: ${what} was closed`;
      return { state: "done", nextStep: null, waitsFor, needsPerson: false };
    }
    if (action.kind === "wait" && action.on === "pause") {
      const text = folderOf(host, row).text(FILE.paused) ?? "";
      return { ...rest, ...forPerson(/^# \S+ paused: (.+)/m.exec(text)?.[1] ?? `${FILE.paused} is there`) };
    }
    if (action.kind === "wait" && action.on === "label" && rest.nextStep) {
      return { ...rest, ...forPerson(`it has no label; go on with: ${goOn}`) };
    }
    if (action.kind === "run-step") {
      const state = isTask
        ? forPerson("it was stopped; its command goes on from here")
        : { ...CALM, state: "queued" as const };
      return { ...rest, nextStep: action.step.name, ...state };
    }
  }
  return { nextStep: null, ...(isTask ? finishedTask(folderOf(host, row)) : openPullRequest(host, row.key, facts)) };
}

export function workingOn({ steps, files, record }: Facts): Standing {
  return { ...CALM, state: "working", nextStep: (!record?.isMerged && nextStep(steps, files)?.name) || null };
}

export function forPerson(reason: string): Standing {
  return { state: "paused", waitsFor: printableLine(reason, 300), needsPerson: true };
}

function openPullRequest(host: Host, key: string, { record, pullRequest }: Facts): Standing {
  const reasons = record?.reasons.join(" ");
  const draft = reasons ? `it is a draft: ${reasons}` : pullRequest?.isDraft && "it is a draft";
  const waitsFor = printableLine(draft || (noticeOf(host, key) ?? "a review"), 300);
  return { state: "pr-open", waitsFor, needsPerson: Boolean(draft) };
}

function finishedTask(folder: Folder): Standing {
  const verdict = readVerdict(folder);
  if (folder.read(FILE.check)?.facts.passed === false) return forPerson("its check fails");
  if (!verdict || verdict === "FAIL") return forPerson("its review did not pass");
  return { ...CALM, state: "done" };
}
