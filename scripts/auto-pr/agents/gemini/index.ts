import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Agent, AgentRequest, AgentResult } from "../agent.js";
import { type Cli, describe, installRemedy, versionOf, withScratch } from "../common/cli.js";
import { drive } from "../common/drive.js";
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
    run: (request) => withScratch((scratch) => run(request, root, scratch)),
  };
}

function run(request: AgentRequest, root: string, scratch: string): Promise<AgentResult> {
  const policy = join(scratch, "policy.toml");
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
