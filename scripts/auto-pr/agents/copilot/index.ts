import { existsSync, realpathSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { parse } from "jsonc-parser";
import type { Environment } from "../../system/environment.js";
import { leadsInto, listDirectory, readIfPresent } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import type { AgentRequest, AgentResult } from "../agent.js";
import { type Cli, describe, versionOf, withTemporaryDirectory } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { linkHome } from "../common/home.js";
import { parseLine, sumOf } from "../common/json.js";
import { promptWithTools, refuseOlder, writeBash } from "../common/sandbox.js";
import { inWordsWithPaths } from "../common/shell.js";
import { COPILOT_ENVIRONMENT, copilotArguments } from "./command.js";
import { streamReader } from "./stream.js";

/** Input includes cached tokens. */
interface UsageFile {
  modelMetrics: Record<string, { usage?: { inputTokens?: number; outputTokens?: number } }>;
}

export const copilot: Cli = {
  file: "copilot",
  title: "Copilot CLI",
  npmPackage: "@github/copilot",
  login: "Run `copilot login`. A GitHub token in the environment is not passed to an agent.",
  reportsCost: false,
  isConfinable: true,
  verify: async (env, root) => describe(copilot, await versionOf(copilot, root, { ...env, ...COPILOT_ENVIRONMENT })),
  describeShell: inWordsWithPaths,
  run: (request) => withTemporaryDirectory((temporary) => run(request, temporary)),
};

const OLDEST_IN_SANDBOX = "1.0.102";

/** It sends the model the files in these, through any link. */
const INSTRUCTION_FOLDERS = [".github/instructions", ".claude/rules"];

const SETTINGS = ["config.json", "settings.json"];

/** Approvals that were given with a person watching. */
const APPROVALS = "permissions-config.json";

async function run(request: AgentRequest, temporary: string): Promise<AgentResult> {
  if (request.sandbox) for (const folder of INSTRUCTION_FOLDERS) refuseLinksOut(request.directory, folder);
  await refuseOlder(
    copilot,
    OLDEST_IN_SANDBOX,
    { ...request, env: { ...request.env, ...COPILOT_ENVIRONMENT } },
    temporary,
  );
  const usageFile = join(temporary, "usage.json");
  const home = join(temporary, "home");
  makeUntrustingHome(home, request.env);
  const args = copilotArguments(request, usageFile);
  const bash = writeBash(request, temporary);
  const confined = bash && { COPILOT_BASH_PATH: bash.path };
  const env = { ...request.env, ...COPILOT_ENVIRONMENT, ...confined, COPILOT_HOME: home };
  const result = await driveCli(copilot, request, { args, env, input: promptWithTools(request) }, streamReader);
  const metrics = parseLine<UsageFile>(String(readIfPresent(usageFile))).modelMetrics ?? {};
  const counts = Object.values(metrics).flatMap((each) => [each?.usage?.inputTokens, each?.usage?.outputTokens]);
  return { ...result, tokens: sumOf(...counts), model: Object.keys(metrics)[0] ?? request.model };
}

function refuseLinksOut(worktree: string, name: string, seen = new Set<string>()): void {
  const path = join(worktree, name);
  if (!existsSync(path) || seen.has(realpathSync(path))) return;
  seen.add(realpathSync(path));
  if (!leadsInto(path, worktree)) {
    throw new Problem("pause", `${name} is a link out of the worktree, which the agent would follow past the sandbox`, {
      remedy: "Read in logs/ how it got there, and remove it.",
    });
  }
  for (const each of listDirectory(path)) refuseLinksOut(worktree, `${name}/${each}`, seen);
}

/**
 * In a folder that the user has trusted, or any below it, Copilot CLI runs the branch's hooks and servers, and no flag
 * stops that. So a run gets a view of the user's directory that has the login but not the trust.
 */
function makeUntrustingHome(path: string, env: Environment): void {
  const real = resolve(env.COPILOT_HOME || join(env.HOME || homedir(), ".copilot"));
  linkHome(path, real, [...SETTINGS, APPROVALS]);
  for (const name of SETTINGS) {
    const text = readIfPresent(join(real, name));
    if (!text) continue;
    const untrusting = { ...parse(String(text)), trustedFolders: undefined, trusted_folders: undefined };
    writeFileSync(join(path, name), JSON.stringify(untrusting), { mode: 0o600 });
  }
}
