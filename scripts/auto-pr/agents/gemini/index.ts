import { statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { type Environment, withoutGitHubTokens } from "../../system/environment.js";
import { readTextFile } from "../../system/files.js";
import type { AgentRequest } from "../agent.js";
import { type Cli, withTemporaryDirectory } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { writeBash } from "../common/sandbox.js";
import { inWords, runsCode } from "../common/shell.js";
import { geminiArguments, geminiInput, geminiPolicy } from "./command.js";
import { streamReader } from "./stream.js";

export const gemini: Cli = {
  file: "gemini",
  title: "Gemini CLI",
  npmPackage: "@google/gemini-cli",
  login: "Set GEMINI_API_KEY, and choose it with /auth in `gemini`. Or log in there, but not with a personal account.",
  reportsCost: false,
  isConfinable: true,
  describeShell: ({ shell }) => (shell === "none" ? "The shell is only for that `cat`." : inWords(shell)),
  run: (request, root) =>
    withTemporaryDirectory((temporary) => {
      const policy = join(temporary, "policy.toml");
      writeFileSync(policy, geminiPolicy(request));
      const bash = writeBash(request, temporary, WITHOUT_JOB_LIST);
      // In its own container it would find another `bash`.
      const confined = bash && { PATH: bash.searchPath, GEMINI_SANDBOX: "false" };
      const [args, env] = [geminiArguments(request, policy), { ...geminiEnvironment(request, root), ...confined }];
      return driveCli(gemini, request, { args, env, input: geminiInput(request) }, streamReader);
    }),
};

/** Each command ends by listing its jobs in a file that is not there inside, and would print an error for it. */
const WITHOUT_JOB_LIST = `case $2 in *_bgpids_file=*)
  set -- "$1" "\${2%%_bgpids_file=*}_bgpids_file=/dev/null #\${2#*_bgpids_file=}" ;;
esac`;

const ENV_FILES = [".gemini/.env", ".env"];
/** Variables that choose the CLI's login, server or system prompt. */
const STEERING = /^(GEMINI_|GOOGLE_|CODE_ASSIST_|NODE_OPTIONS$|NODE_TLS_|NODE_EXTRA_CA)|_PROXY$/i;

/** Once it runs, Gemini CLI adds the nearest .env file to its own environment, and that may be the work branch's. */
function geminiEnvironment({ env, directory, shell, sandbox }: AgentRequest, root: string): Environment {
  // It leaves alone a variable that is set, even to nothing. A run's commands may need the project's own.
  const branchNames = envTexts(directory).flatMap((text) => text.match(/(?<![\w.-])[\w.-]+(?=\s*[=:])/g) ?? []);
  // In the sandbox they get none of the CLI's, and one such as LD_PRELOAD would act outside.
  const isPassedOn = (name: string): boolean => runsCode(shell) && !sandbox && !STEERING.test(name);
  const blanks = branchNames.filter((name) => !isPassedOn(name)).map((name) => [name, ""]);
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
