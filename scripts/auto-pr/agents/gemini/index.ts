import { statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { type Environment, withoutGitHubTokens } from "../../system/environment.js";
import { readTextFile } from "../../system/files.js";
import type { AgentRequest } from "../agent.js";
import { type Cli, withTemporaryDirectory } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { inWords, runsCode } from "../common/shell.js";
import { geminiArguments, geminiInput, geminiPolicy } from "./command.js";
import { streamReader } from "./stream.js";

export const gemini: Cli = {
  file: "gemini",
  title: "Gemini CLI",
  npmPackage: "@google/gemini-cli",
  login: "Set GEMINI_API_KEY, and choose it with /auth in `gemini`. Or log in there, but not with a personal account.",
  reportsCost: false,
  describeShell: ({ shell }) => (shell === "none" ? "The shell is only for that `cat`." : inWords(shell)),
  run: (request, root) =>
    withTemporaryDirectory((temporary) => {
      const policy = join(temporary, "policy.toml");
      writeFileSync(policy, geminiPolicy(request));
      const [args, env] = [geminiArguments(request, policy), geminiEnvironment(request, root)];
      return driveCli(gemini, request, { args, env, input: geminiInput(request) }, streamReader);
    }),
};

const ENV_FILES = [".gemini/.env", ".env"];
/** Variables that choose the CLI's login, server or system prompt. */
const STEERING = /^(GEMINI_|GOOGLE_|CODE_ASSIST_|NODE_OPTIONS$|NODE_TLS_|NODE_EXTRA_CA)|_PROXY$/i;

/** Once it runs, Gemini CLI adds the nearest .env file to its own environment, and that may be the work branch's. */
function geminiEnvironment({ env, directory, shell }: AgentRequest, root: string): Environment {
  // It leaves alone a variable that is set, even to nothing. A run's commands may need the project's own.
  const branchNames = envTexts(directory).flatMap((text) => text.match(/(?<![\w.-])[\w.-]+(?=\s*[=:])/g) ?? []);
  const blanks = branchNames.filter((name) => !runsCode(shell) || STEERING.test(name)).map((name) => [name, ""]);
  // The branch's file would hide the operator's, where many keep their API key.
  const operators = [root, env.GEMINI_CLI_HOME || env.HOME || homedir()].flatMap(envTexts).reverse();
  const login = operators.flatMap((text) => Object.entries(parseEnv(text))).filter(([name]) => STEERING.test(name));
  return {
    ...withoutGitHubTokens(Object.fromEntries([...blanks, ...login])),
    ...env,
    // Settings are read before flags. So they are read as for an untrusted folder, which leaves out the branch's
    // hooks and servers even in a trusted clone, and only then does --skip-trust let the run go ahead.
    GEMINI_CLI_TRUST_WORKSPACE: "false",
    // A lapsed login must fail, not wait for a browser.
    NO_BROWSER: "true",
  };
}

/** `.env` is also a usual name for a Python environment's directory. */
function envTexts(directory: string): string[] {
  const paths = ENV_FILES.map((name) => join(directory, name));
  return paths.flatMap(
    (path) => (statSync(path, { throwIfNoEntry: false })?.isFile() && readTextFile(path, "pause")) || [],
  );
}
