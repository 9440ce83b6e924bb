import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { parse } from "jsonc-parser";
import type { Environment } from "../../system/environment.js";
import { listDirectory, readIfPresent } from "../../system/files.js";
import type { AgentRequest, AgentResult } from "../agent.js";
import { type Cli, describe, versionOf, withTemporaryDirectory } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { parseLine, sumOf } from "../common/json.js";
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
  verify: async (env, root) => describe(copilot, await versionOf(copilot, root, { ...env, ...COPILOT_ENVIRONMENT })),
  describeShell: inWordsWithPaths,
  run: (request) => withTemporaryDirectory((temporary) => run(request, temporary)),
};

const SETTINGS = ["config.json", "settings.json"];

/** Approvals that were given with a person watching. */
const APPROVALS = "permissions-config.json";

async function run(request: AgentRequest, temporary: string): Promise<AgentResult> {
  const usageFile = join(temporary, "usage.json");
  const home = join(temporary, "home");
  makeUntrustingHome(home, request.env);
  const args = copilotArguments(request, usageFile);
  const env = { ...request.env, ...COPILOT_ENVIRONMENT, COPILOT_HOME: home };
  const result = await driveCli(copilot, request, { args, env, input: request.prompt }, streamReader);
  const metrics = parseLine<UsageFile>(String(readIfPresent(usageFile))).modelMetrics ?? {};
  const counts = Object.values(metrics).flatMap((each) => [each?.usage?.inputTokens, each?.usage?.outputTokens]);
  return { ...result, tokens: sumOf(...counts), model: Object.keys(metrics)[0] ?? request.model };
}

/**
 * In a folder that the user has trusted, or any below it, Copilot CLI runs the branch's hooks and servers, and no flag
 * stops that. So a run gets a view of the user's directory that has the login but not the trust.
 */
function makeUntrustingHome(path: string, env: Environment): void {
  const real = resolve(env.COPILOT_HOME || join(env.HOME || homedir(), ".copilot"));
  mkdirSync(path);
  for (const name of listDirectory(real)) {
    if (SETTINGS.includes(name)) {
      const settings = parse(String(readIfPresent(join(real, name))));
      const untrusting = { ...settings, trustedFolders: undefined, trusted_folders: undefined };
      writeFileSync(join(path, name), JSON.stringify(untrusting), { mode: 0o600 });
    } else if (name !== APPROVALS) {
      symlinkSync(join(real, name), join(path, name));
    }
  }
}
