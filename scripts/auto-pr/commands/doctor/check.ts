// Setup and the check: tried on a fresh worktree of the base or, with `--quick`, only looked at.
import { type Commands, commandsFor } from "../../config/detect.js";
import type { RepoEntry } from "../../config/schema.js";
import { trackedTree } from "../../config/tree.js";
import { gapsOf } from "../../setup/ci/index.js";
import { usageProblem } from "../../system/problem.js";
import { findProgram } from "../../system/programs.js";
import { duration, lastLines } from "../../text/format.js";
import { withClaim } from "../../work/claim.js";
import type { Base, Host, Job } from "../../work/job.js";
import type { Emit } from "../../work/outcome.js";
import { NO_CHECK } from "../../work/preflight.js";
import { lackIn, runCommand } from "../../work/worktree/commands.js";
import { inScratchWorktree } from "../../work/worktree/open.js";
import { prepare } from "../../work/worktree/prepare.js";
import type { Results } from "./results.js";

const TOOLCHAIN = /^(?:cd \S+ && )?(npm|pnpm|yarn|bun|make|cargo|go|mvn|python3|uv|poetry)\b/;

/** With no `base`, nothing is run. */
export async function examineCommands(results: Results, host: Host, base: Base | undefined): Promise<void> {
  const { repos } = host.settings;
  const seen = new Set<string>();
  const parts: string[] = [];
  for (const entry of repos.length > 1 ? repos : [repos[0]]) {
    const commands = await commandsFor(host.clone, host.settings, entry);
    const named = repos.length > 1 ? results.withSuffix(` for ${entry?.repo}`) : results;
    if (base && !seen.has(JSON.stringify(commands))) await tryCommands(named, host, { base, entry, commands });
    else await lookAt(named, commands);
    seen.add(JSON.stringify(commands));
    if (commands.check.length === 0) named.say("warn", "check", NO_CHECK);
    parts.push(...commands.check);
  }
  const { proposed, others } = gapsOf(await trackedTree(host.clone), parts);
  if (proposed.length > 0) {
    results.say("warn", "CI", "the check leaves these out; add to `check` those that should pass", ...proposed);
  }
  if (others.length > 0) results.say("note", "CI", "it also checks these, which auto-pr cannot take", ...others);
}

async function tryCommands(
  results: Results,
  host: Host,
  { base, entry, commands }: { base: Base; entry?: RepoEntry; commands: Commands },
): Promise<void> {
  const emit: Emit = (event) => event.kind === "warning" && results.say("warn", "worktree", event.text);
  const issue = { id: "doctor", key: "doctor/trial", entry, resume: "doctor" };
  const outcome = await withClaim({ ...host, emit }, issue, async (claim) => {
    const plan = { ...claim, base, commands, disclosure: "withheld" as const };
    await inScratchWorktree(plan, { name: "base", commit: base.ref }, (job) => runAll(results, job));
    return { state: "done", message: "" };
  });
  if (outcome.state !== "done")
    results.fail("setup", usageProblem(outcome.message, outcome.remedy ?? "", outcome.detail));
}

async function runAll({ say, fail }: Results, job: Job): Promise<void> {
  const { base, commands } = job;
  const starting = (name: string, command: string): (() => string) => {
    const began = Date.now();
    say("...", name, `running ${command}`);
    return () => `on ${base.name}, in ${duration(Date.now() - began)}`;
  };
  const setupTook = commands.setup && starting("setup", commands.setup);
  await prepare(job);
  say("ok", "setup", setupTook ? `${commands.setup} passed ${setupTook()}` : "none");
  for (const command of commands.check) {
    const took = starting("check", command);
    const result = await runCommand(job, command);
    const lack = lackIn(result);
    if (lack) fail("check", lack);
    else if (result.passed) say("ok", "check", `${command} passed ${took()}`);
    else {
      const remedy = `Remedy: Mend ${base.name}, or take this out of \`check\`. Until then, pull requests will be drafts.`;
      say("warn", "check", `${command} failed ${took()}`, lastLines(result.output, 15), remedy);
    }
  }
}

/** Only the usual toolchains are looked for: a command may be any shell text, and `setup` may install the rest. */
async function lookAt({ examine }: Results, { setup, check }: Commands): Promise<void> {
  const found = (command: string): string => {
    const program = TOOLCHAIN.exec(command)?.[1];
    if (!program || findProgram(program)) return `${command} (not run)`;
    const remedy = "Install it, or set another command in the settings.";
    throw usageProblem(`${command} needs ${program}, which is not on PATH`, remedy);
  };
  await examine("setup", () => (setup ? found(setup) : "none"));
  for (const command of check) await examine("check", () => found(command));
}
