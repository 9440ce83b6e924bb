// How a CLI that stays outside the sandbox gets its commands inside: it is handed a `bash` that leads there.
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { Problem } from "../../system/problem.js";
import { shellQuote } from "../../text/format.js";
import type { AgentRequest } from "../agent.js";
import { type Cli, versionOf } from "./cli.js";
import { runsCode } from "./shell.js";

export interface ConfinedBash {
  path: string;
  /** The request's PATH, with that `bash` first. */
  searchPath: string;
}

/** Nothing if there is no sandbox. `prepare` is shell text that may change the arguments. */
export function writeBash(request: AgentRequest, temporary: string, prepare = ""): ConfinedBash | undefined {
  if (!request.sandbox) return undefined;
  const directory = join(temporary, "bin");
  const path = join(directory, "bash");
  const lines = [
    "#!/bin/sh",
    // A version manager starts the CLI itself by a script, with `env bash`. A command always follows an option.
    `case $1 in /*) exec ${shellQuote(request.locate("bash") ?? "/bin/bash")} "$@" ;; esac`,
    prepare,
    `exec ${shellQuote(request.sandbox)} bash "$@"`,
  ];
  mkdirSync(directory);
  writeFileSync(path, `${lines.join("\n")}\n`, { mode: 0o700 });
  return { path, searchPath: [directory, request.env.PATH].filter(Boolean).join(delimiter) };
}

/** For a CLI that would pass over a setting that it does not know, and run the commands outside. */
export async function refuseOlder(cli: Cli, oldest: string, request: AgentRequest, temporary: string): Promise<void> {
  const file = request.sandbox && request.locate(cli.file);
  if (!file) return;
  const version = await versionOf({ ...cli, file }, temporary, request.env);
  if (version && version.localeCompare(oldest, "en", { numeric: true }) >= 0) return;
  throw new Problem("pause", `the sandbox needs ${cli.title} ${oldest} or later, and this is ${version ?? "unknown"}`, {
    remedy: `Update it: npm install -g ${cli.npmPackage}`,
  });
}

/** A CLI's file tools work outside, so with a link a command could aim them at any file of the operator's. */
export function isShellOnly({ sandbox, shell }: AgentRequest): boolean {
  return sandbox !== undefined && runsCode(shell);
}

/** A CLI's own instructions still speak of its file tools. */
export function promptWithTools(request: AgentRequest): string {
  const note = "In this run the shell is your only tool. Use it to read, search, write and edit files too.";
  return isShellOnly(request) ? `${request.prompt}\n\n${note}` : request.prompt;
}
