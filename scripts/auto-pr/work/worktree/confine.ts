// Whether there is a sandbox, and running things in it. Its code is loaded only if the settings ask for one.
import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { sandboxSchema } from "../../config/schema.js";
import type { Refusal } from "../../sandbox/refusals.js";
import type { Sandbox } from "../../sandbox/sandbox.js";
import type { Session } from "../../sandbox/session.js";
import type { Environment } from "../../system/environment.js";
import { Problem, type ProblemDetails } from "../../system/problem.js";
import { printableLine } from "../../text/format.js";
import { type Claim, type Host, type Job, warn } from "../job.js";
import { makeWorktreesDirectory } from "./place.js";

/** What it takes to run something in a worktree. */
export type Workplace = Claim & Pick<Job, "worktree"> & Partial<Pick<Job, "base">>;

const opened = new WeakMap<Host["settled"], Promise<Sandbox | undefined>>();

/** Tries it once for each process. Throws if it is required and does not work. */
export function sandboxOf(host: Host): Promise<Sandbox | undefined> {
  if (!opened.has(host.settled)) opened.set(host.settled, open(host));
  return opened.get(host.settled) as Promise<Sandbox | undefined>;
}

async function open(host: Host): Promise<Sandbox | undefined> {
  const { sandbox } = host.settings;
  if (!sandbox) return undefined;
  const settings = typeof sandbox === "object" ? sandbox : sandboxSchema.parse({ required: sandbox === true });
  makeWorktreesDirectory(host);
  try {
    return await (await import("../../sandbox/index.js")).openSandbox(host, settings);
  } catch (error) {
    if (!(error instanceof Problem) || error.kind !== "usage") throw error;
    if (settings.required) throw new Problem("usage", `there is no sandbox: ${error.message}`, error.details);
    const { detail, remedy } = error.details;
    const headline = `there is no sandbox, so the branch's code runs with all of your rights: ${error.message}`;
    host.emit({ kind: "warning", text: [headline, detail?.trim(), remedy].filter(Boolean).join("\n") });
    return undefined;
  }
}

/** `use` gets no session if there is no sandbox. `env` is what a command would get without one. */
export async function confined<T>(
  job: Workplace,
  env: Environment,
  use: (session?: Session) => Promise<T>,
): Promise<T> {
  const sandbox = await sandboxOf(job.host);
  if (!sandbox) return use();
  const { inSandbox } = await import("../../sandbox/session.js");
  const place = { worktree: job.worktree, branch: job.branch.name, base: job.base?.ref, env };
  return inSandbox(sandbox, { ...place, warn: (text) => warn(job, text) }, use);
}

export function logRefusals({ folder }: Claim, who: string, refusals: readonly Refusal[]): void {
  if (refusals.length === 0) return;
  const lines = refusals.map(
    (each) => `${new Date().toISOString()} ${printableLine(who, 120)}: refused ${inWords(each)}\n`,
  );
  mkdirSync(join(folder.path, "logs"), { recursive: true });
  appendFileSync(join(folder.path, "logs/sandbox.log"), lines.join(""));
}

/** What was refused, and the settings that would allow it. */
export function explainRefusals(all: readonly Refusal[]): { what: string } & Pick<ProblemDetails, "remedy"> {
  const refusals = all.slice(0, 5);
  const lists = [...new Set(refusals.map(({ setting }) => setting))].map((setting) => {
    const values = refusals.filter((each) => each.setting === setting).map(({ value }) => value);
    return `${setting}: [${values.map((value) => (setting === "ports" ? value : JSON.stringify(value))).join(", ")}]`;
  });
  const remedy = [
    `If that is safe, add it to the settings: sandbox: { ${lists.join(", ")} }`,
    refusals.some(({ isDirect }) => isDirect) && "The program must also use the proxy that HTTPS_PROXY names.",
    refusals.some(({ setting }) => setting === "hosts") && "A host that it can do without goes there with ! in front.",
  ];
  return { what: refusals.map(inWords).join(", "), remedy: remedy.filter(Boolean).join("\n") };
}

function inWords({ setting, value }: Refusal): string {
  const verb = { hosts: "a connection to", ports: "a connection to local port", read: "reading", write: "writing" };
  return `${verb[setting]} ${printableLine(value, 200)}`;
}
