import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Agent, AgentRequest, AgentResult } from "../agent.js";
import { type Cli, describe, installRemedy, versionOf, withTemporaryDirectory } from "../common/cli.js";
import { drive } from "../common/drive.js";
import { inWords } from "../common/shell.js";
import { geminiArguments, geminiInput, geminiPolicy } from "./command.js";
import { geminiEnvironment } from "./environment.js";
import { streamReader } from "./stream.js";

const GEMINI: Cli = {
  file: "gemini",
  title: "Gemini CLI",
  npmPackage: "@google/gemini-cli",
  login: "Run `gemini` and log in, or set GEMINI_API_KEY.",
};

export function geminiAgent(root: string): Agent {
  return {
    name: "gemini",
    reportsCost: false,
    verify: async (env) => describe(GEMINI, await versionOf(GEMINI, root, env)),
    describeShell: ({ shell }) => (shell === "none" ? "The shell is only for that `cat`." : inWords(shell)),
    run: (request) => withTemporaryDirectory((temporary) => run(request, root, temporary)),
  };
}

function run(request: AgentRequest, root: string, temporary: string): Promise<AgentResult> {
  const policy = join(temporary, "policy.toml");
  writeFileSync(policy, geminiPolicy(request));
  const launch = {
    file: GEMINI.file,
    args: geminiArguments(request, policy),
    env: geminiEnvironment(request, root),
    input: geminiInput(request),
    remedy: installRemedy(GEMINI),
  };
  return drive(request, launch, (controls) => streamReader(GEMINI, controls));
}
