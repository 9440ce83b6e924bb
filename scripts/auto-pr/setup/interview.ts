import { join } from "node:path";
import { AGENT_NAMES, type AgentName } from "../agents/agent.js";
import { commandsFor, detect, wholeCheck } from "../config/detect.js";
import { findSettingsFile } from "../config/load.js";
import { mergeSchema, type Settings } from "../config/schema.js";
import { readOrEmpty, trackedTree } from "../config/tree.js";
import type { Clone } from "../git/clone.js";
import { ask, confirm, type Dialogue } from "../system/ask.js";
import { usageProblem } from "../system/problem.js";
import { findProgram } from "../system/programs.js";
import { printable } from "../text/format.js";
import { type Comparison, compare, gapsOf } from "./ci/index.js";
import type { Edit } from "./edit.js";
import { type Answers, areUntouched, settingsEdit } from "./first-settings.js";

const MOST_TRIES = 5;
/** What new settings get, for those that do not name it. */
const OFFERS = {
  shell:
    'With `shell: "free"` in the settings, the agent may run any command but `git push`, `gh` and those that you deny. ' +
    'Write `shell: "listed"` to keep it to the listed commands.',
  sandbox: 'With `sandbox: "auto"` in the settings, all that a branch runs is confined, where the machine can do that.',
};

/** What init does about the settings. An edit with no content only has something to say. */
export async function planSettings(
  dialogue: Dialogue,
  clone: Clone,
  settings: Settings,
  { interactive }: { interactive?: boolean },
): Promise<{ edits: Edit[]; answers?: Answers }> {
  const { root } = clone;
  const top = await trackedTree(clone);
  const file = findSettingsFile(root);
  const entries = settings.repos.length > 0 ? settings.repos : [undefined];
  const commands = await Promise.all(entries.map((entry) => commandsFor(clone, settings, entry)));
  const present = commands.flatMap(({ check }) => check);
  const found = present.length > 0 ? present : compare(top, []).proposed;
  const answers = interactive
    ? await askForSettings(dialogue, root, settings, wholeCheck({ check: found }))
    : undefined;
  if (file && !answers) {
    const text = readOrEmpty(join(root, file));
    const offers = Object.entries(OFFERS).filter(([name]) => !new RegExp(`\\b${name}\\b["']?\\s*:`).test(text));
    const lines = [...offers.map(([, offer]) => offer), ...describeGaps(gapsOf(top, present), present)];
    return { edits: lines.map((says) => ({ path: file, says })) };
  }
  const check = answers?.check ? [answers.check] : found;
  const setup = settings.setup ?? detect(top, ".", check).setup;
  const gaps = gapsOf(top, check);
  const edit = settingsEdit({ ...answers, check, setup, shared: settings.shared }, gaps.proposed);
  return {
    answers: { ...answers, sandbox: "auto" },
    edits: [edit, ...describeGaps(gaps, check).map((says) => ({ path: edit.path, says }))],
  };
}

function describeGaps({ proposed, others }: Comparison, check: readonly string[]): string[] {
  const list = (heading: string, lines: string[]): string[] =>
    lines.length > 0 ? [printable([heading, ...lines].join("\n    "))] : [];
  return [
    ...(check.length > 0 ? [] : ["Warning: there is no check, so nothing will test the agent's work. Set `check`."]),
    ...list("The check leaves these out; add to `check` those that should pass:", proposed),
    ...list("CI also checks these, which auto-pr cannot take:", others),
  ];
}

/** Undefined if the settings that are there are to stay. */
async function askForSettings(
  dialogue: Dialogue,
  root: string,
  settings: Settings,
  found: string,
): Promise<Answers | undefined> {
  const { print, signal } = dialogue;
  const file = findSettingsFile(root);
  if (file && !areUntouched(root, settings)) {
    print(`${file} has settings of yours, so it stays as it is.\n`);
    return undefined;
  }
  if (file && !(await confirm(`${file} is as init wrote it. Write it again, from a few questions?`, signal))) {
    return undefined;
  }
  print("Enter takes the answer in brackets. Nothing is written until you have answered these.\n");
  if (found) print(`The check, which must pass before a pull request is ready, is: ${found}`);
  const check =
    !found &&
    (await ask("No tests were found. Which command must pass before a pull request is ready? [none]", signal));
  const agent = await askForAgent(dialogue);
  const perIssueUsd = await askForDollars(dialogue, "one issue", 10);
  const perDayUsd = await askForDollars(dialogue, "a day", Math.max(50, perIssueUsd ?? 0));
  const pause = await choose(dialogue, "Pause after each plan, so that you can read it first?", ["no", "yes"]);
  print("auto-pr can merge its pull requests: once they are approved and green, or as soon as they are green.");
  const when = await choose(dialogue, "When should it merge?", ["never", "approved", "green"]);
  print("");
  return {
    ...(check && !/^(none|no|n)$/i.test(check) && { check }),
    ...(agent && { agent }),
    budget: { ...(perIssueUsd && { perIssueUsd }), ...(perDayUsd && { perDayUsd }) },
    planApproval: pause === "yes",
    merge: mergeSchema.parse({ when }),
  };
}

async function askForAgent(dialogue: Dialogue): Promise<AgentName | undefined> {
  const installed = AGENT_NAMES.filter((name) => findProgram(name));
  if (installed.length > 1) return choose(dialogue, "Which agent should do the work?", installed);
  if (installed[0]) dialogue.print(`The agent is ${installed[0]}, the only one that is installed.`);
  return installed[0];
}

/** Zero stands for no limit, which has to be asked for by name. */
function askForDollars(dialogue: Dialogue, what: string, usual: number): Promise<number> {
  const question = `How many dollars may ${what} cost at most? [${usual}]`;
  return insist(dialogue, question, 'a number above 0, or "none"', (answer) => {
    if (answer === "none") return 0;
    return answer ? Number(/^\$?(\d{1,6}(?:\.\d{1,2})?)$/.exec(answer)?.[1]) || undefined : usual;
  });
}

/** The first is the default. The start of a choice will do, if it fits only one. */
function choose<T extends string>(dialogue: Dialogue, question: string, choices: readonly T[]): Promise<T> {
  const list = choices.join(", ");
  return insist(dialogue, `${question} (${list}) [${choices[0]}]`, `one of: ${list}`, (answer) => {
    const fitting = choices.filter((choice) => choice.startsWith(answer));
    return !answer || fitting.length === 1 ? fitting[0] : undefined;
  });
}

async function insist<T>(
  { print, signal }: Dialogue,
  question: string,
  wanted: string,
  read: (answer: string) => T | undefined,
): Promise<T> {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const value = read((await ask(question, signal)).toLowerCase());
    if (value !== undefined) return value;
    print(`Answer with ${wanted}.`);
  }
  throw usageProblem(`none of ${MOST_TRIES} answers was ${wanted}`, "Run init again. Nothing has been changed.");
}
