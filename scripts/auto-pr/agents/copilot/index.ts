import { join } from "node:path";
import { readIfPresent } from "../../system/files.js";
import type { AgentRequest, AgentResult } from "../agent.js";
import { type Cli, describe, versionOf, withTemporaryDirectory } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { parseLine, sumOf } from "../common/json.js";
import { inWordsWithPaths } from "../common/shell.js";
import { COPILOT_ENVIRONMENT, copilotArguments } from "./command.js";
import { makeUntrustingHome } from "./home.js";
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
