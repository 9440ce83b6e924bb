// `init --service`: a file for the system's service manager. Turning it on is left to the operator.
import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { AGENT_NAMES } from "../../agents/agent.js";
import { usageProblem } from "../../system/problem.js";
import { shellQuote } from "../../text/format.js";
import type { Plan } from "../edit.js";
import { generatedEdits, type Project } from "../generated.js";
import { launchdAgent } from "./launchd.js";
import type { Service } from "./service.js";
import { systemdUnit } from "./systemd.js";

export function setUpService({ root, agents, settings: { sandbox } }: Project, repo: string): Plan {
  const { platform, execPath, env } = process;
  if (platform !== "linux" && platform !== "darwin") {
    throw usageProblem(`--service knows systemd and launchd, and ${platform} has neither`, "Use --actions instead.");
  }
  const needsBubblewrap = platform === "linux" && sandbox && !(typeof sandbox === "object" && sandbox.command);
  const programs = [
    "git",
    ...(needsBubblewrap ? ["bwrap"] : []),
    ...AGENT_NAMES.filter((name) => agents.some((agent) => agent.name === name)),
  ];
  const directories = lastingPath(programs);
  const name = `auto-pr-${repo.replace("/", "-")}`;
  const configHome =
    env.XDG_CONFIG_HOME && isAbsolute(env.XDG_CONFIG_HOME) ? env.XDG_CONFIG_HOME : join(homedir(), ".config");
  const service: Service = {
    name,
    repo,
    root,
    command: [execPath, join(root, "scripts/auto-pr/bin.js")],
    searchPath: directories.join(delimiter),
    environmentFile: join(configHome, "auto-pr", `${name}.env`),
    home: homedir(),
    configHome,
  };
  const odd = Object.values(service)
    .flat()
    .find((value) => /\p{Cc}|[\\ ]$/u.test(value));
  if (odd)
    throw usageProblem(
      `a service cannot be given the path ${JSON.stringify(odd)}`,
      "Rename it. Nothing has been changed.",
    );

  const { path, text, on, restart, log, off } = (platform === "darwin" ? launchdAgent : systemdUnit)(service);
  const missing = programs.filter((program) => !directories.some((directory) => holds(directory, program)));
  const commands = (title: string, lines: string[]): string[] => [title, ...lines.map((line) => `  ${line}`)];
  return {
    edits: generatedEdits(root, { path, text, purpose: `runs the loop in ${root}` }),
    next: [
      ...missing.map((program) => `${program} is not on PATH. Install it, then run init --service again.`),
      "The service has none of your shell's variables but PATH. It asks `gh auth token` for the token, and the agent",
      "uses its own login. Or put GH_TOKEN=… and any other variables, one a line, in a file that only you can read:",
      `  ${shellQuote(service.environmentFile)}`,
      ...commands("Then commit these files, and turn it on:", on),
      ...(existsSync(path) ? commands("If it is running already, start it afresh instead:", restart) : []),
      ...commands("Read its log:", [log]),
      ...commands("Turn it off:", [off]),
    ],
  };
}

/** The operator's PATH, which the check needs too, without what a package manager has added for this one command. */
function lastingPath(programs: readonly string[]): string[] {
  const own = (process.env.PATH ?? "")
    .split(delimiter)
    .filter((directory) => isAbsolute(directory) && existsSync(directory))
    .filter((directory) => !directory.includes("/node_modules/") || programs.some((each) => holds(directory, each)))
    // fnm gives each shell a link of its own, which does not last.
    .map((directory) => (directory.includes("fnm_multishells") ? realpathSync(directory) : directory));
  return [...new Set(own.some((directory) => holds(directory, "node")) ? own : [dirname(process.execPath), ...own])];
}

function holds(directory: string, program: string): boolean {
  return existsSync(join(directory, program));
}
