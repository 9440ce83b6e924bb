import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Environment } from "../../system/environment.js";
import { readIfPresent } from "../../system/files.js";
import { usageProblem } from "../../system/problem.js";
import type { AgentRequest, AgentResult } from "../agent.js";
import { ask, type Cli, describe, versionOf, withTemporaryDirectory } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { refuseOlder } from "../common/sandbox.js";
import { inWords, runsCode } from "../common/shell.js";
import { codexArguments, codexInput } from "./command.js";
import { makeConfinedHome } from "./sandbox.js";
import { streamReader } from "./stream.js";

const OLDEST_IN_SANDBOX = "0.177.3";

export const codex: Cli = {
  file: "codex",
  title: "Codex",
  npmPackage: "@openai/codex",
  login: "Run `codex login`, or set CODEX_API_KEY.",
  reportsCost: false,
  isConfinable: true,
  readsByShell: true,
  verify,
  describeShell: ({ shell }) =>
    runsCode(shell)
      ? `${inWords(shell)} A sandbox keeps commands from writing elsewhere, as in the home directory.`
      : "You may run commands that only read, such as `git log` and `git blame`. There is no network.",
  run(request, root) {
    const { sandbox, env } = request;
    if (!sandbox) return run(request, root);
    return withTemporaryDirectory(async (temporary) => {
      await refuseOlder(codex, OLDEST_IN_SANDBOX, request, temporary);
      const home = makeConfinedHome(temporary, homeOf(env), sandbox, request.locate(codex.file) ?? codex.file);
      return run({ ...request, env: { ...env, CODEX_HOME: home, CODEX_EXEC_SERVER_URL: undefined } }, root);
    });
  },
};

async function run(request: AgentRequest, root: string): Promise<AgentResult> {
  const launch = { args: await codexArguments(request, root), env: request.env, input: codexInput(request) };
  return { ...(await driveCli(codex, request, launch, streamReader)), model: request.model };
}

function homeOf(env: Environment): string {
  return resolve(env.CODEX_HOME || join(env.HOME || homedir(), ".codex"));
}

async function verify(env: Environment, root: string): Promise<string> {
  const [version, status] = await Promise.all([
    versionOf(codex, root, env),
    ask(codex, ["login", "status"], root, env),
  ]);
  const said = `${status.stdout}\n${status.output}`;
  if (env.CODEX_API_KEY) return describe(codex, version, "CODEX_API_KEY");
  // `login status` knows only of OpenAI's own logins.
  const config = readIfPresent(join(homeOf(env), "config.toml"));
  if (/^Not logged in/m.test(said) && !env.OPENAI_API_KEY && !config?.includes("model_provider")) {
    throw usageProblem("Codex is not logged in", codex.login);
  }
  return describe(codex, version, /^Logged in using (?:an )?(ChatGPT|API key)/m.exec(said)?.[1]);
}
