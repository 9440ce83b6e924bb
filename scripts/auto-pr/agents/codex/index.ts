import { homedir } from "node:os";
import { join } from "node:path";
import type { Environment } from "../../system/environment.js";
import { readIfPresent } from "../../system/files.js";
import { usageProblem } from "../../system/problem.js";
import type { Agent } from "../agent.js";
import { ask, type Cli, describe, installRemedy, versionOf } from "../common/cli.js";
import { drive } from "../common/drive.js";
import { inWords, runsCode } from "../common/shell.js";
import { codexArguments, codexInput } from "./command.js";
import { streamReader } from "./stream.js";

const CODEX: Cli = {
  file: "codex",
  title: "Codex",
  npmPackage: "@openai/codex",
  login: "Run `codex login`, or set CODEX_API_KEY.",
};

export function codexAgent(root: string): Agent {
  return {
    name: "codex",
    reportsCost: false,
    verify: (env) => verify(root, env),
    describeShell: ({ shell }) =>
      runsCode(shell)
        ? `${inWords(shell)} A sandbox keeps commands from writing elsewhere, as in the home directory.`
        : "You may run commands that only read, such as `git log` and `git blame`. There is no network.",
    async run(request) {
      const args = await codexArguments(request, root);
      const launch = {
        file: CODEX.file,
        args,
        env: request.env,
        input: codexInput(request),
        remedy: installRemedy(CODEX),
      };
      return { ...(await drive(request, launch, (controls) => streamReader(CODEX, controls))), model: request.model };
    },
  };
}

async function verify(root: string, env: Environment): Promise<string> {
  const [version, status] = await Promise.all([
    versionOf(CODEX, root, env),
    ask(CODEX, ["login", "status"], root, env),
  ]);
  const said = `${status.stdout}\n${status.output}`;
  if (env.CODEX_API_KEY) return describe(CODEX, version, "CODEX_API_KEY");
  // `login status` knows only of OpenAI's own logins.
  const config = readIfPresent(join(env.CODEX_HOME || join(env.HOME || homedir(), ".codex"), "config.toml"));
  if (/^Not logged in/m.test(said) && !env.OPENAI_API_KEY && !config?.includes("model_provider")) {
    throw usageProblem("Codex is not logged in", CODEX.login);
  }
  return describe(CODEX, version, /^Logged in using (?:an )?(ChatGPT|API key)/m.exec(said)?.[1]);
}
