import { writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { parse } from "jsonc-parser";
import type { Environment } from "../../system/environment.js";
import { firstExisting, readTextFile } from "../../system/files.js";
import type { AgentRequest } from "../agent.js";
import { option } from "../common/cli.js";
import { isShellOnly, writeBash } from "../common/sandbox.js";
import { HISTORY_COMMANDS } from "../common/shell.js";

/** An agent of our own, since an agent's rules beat the user's, and the built-in `plan` may use the shell. */
const AGENT = "auto-pr";

export function opencodeArguments(request: AgentRequest): string[] {
  return [
    ...["run", "--format", "json", "--print-logs", "--log-level", "ERROR", "--agent", AGENT],
    // Without --dir it believes $PWD. Without --title it pays a model to make one up.
    ...["--dir", request.directory, "--title", "auto-pr"],
    ...option("--model", request.model),
    ...option("--variant", request.effort),
  ];
}

export function opencodeEnvironment(request: AgentRequest, temporary: string): Environment {
  const given = Object(parse(request.env.OPENCODE_CONFIG_CONTENT ?? "{}"));
  const bash = writeBash(request, temporary);
  const config = {
    ...given,
    instructions: [given.instructions ?? [], instructionsFile(request, temporary) ?? []].flat(),
    agent: { ...given.agent, [AGENT]: { mode: "primary", permission: permissions(request) } },
    share: "disabled",
    snapshot: false,
    // Formatters and language servers run the repository's code.
    ...(request.writes && !bash ? {} : { formatter: false, lsp: false }),
    ...(bash && { shell: bash.path }),
  };
  return {
    // Its own is 2 minutes. It prints nothing while a command runs, so the command must end before the run does.
    OPENCODE_EXPERIMENTAL_BASH_DEFAULT_TIMEOUT_MS: `${Math.ceil(request.limits.idleMs * 0.9)}`,
    ...request.env,
    // What it falls back on, should it not take the setting.
    ...(bash && { SHELL: bash.path, PATH: bash.searchPath }),
    OPENCODE_CONFIG_CONTENT: JSON.stringify(config),
    OPENCODE_DISABLE_PROJECT_CONFIG: "1",
    OPENCODE_DISABLE_AUTOUPDATE: "1",
  };
}

/** Switching off the project's config also stops the search for it. */
function instructionsFile({ directory, sandbox }: AgentRequest, temporary: string): string | undefined {
  const file = firstExisting(["AGENTS.md", "CLAUDE.md"].map((name) => join(directory, name)));
  if (!file || !sandbox) return file;
  // OpenCode reads it at every turn, by when a command may have made it a link.
  const copy = join(temporary, basename(file));
  writeFileSync(copy, readTextFile(file, "pause") ?? "");
  return copy;
}

/** The last match wins. Nothing is left at "ask", which ends a headless run on the spot with exit code 0. */
function permissions(request: AgentRequest): Record<string, unknown> {
  const { shell, directory, issueDirectory, scratchDirectory, sandbox } = request;
  const read = { "*": "allow", "*.env": "deny", "*.env.*": "deny", "*.env.example": "allow" };
  const looking = { "*": "deny", read, glob: "allow", grep: "allow", list: "allow" };
  const inside = (path: string): Record<string, string> => ({ [`${relative(directory, path)}/*`]: "allow" });
  const artifacts = { "*": "deny", ...inside(issueDirectory) };
  if (shell === "none") return { ...looking, edit: artifacts };
  const outside = { "*": shell === "free" ? "allow" : "deny", [`${scratchDirectory}/*`]: "allow" };
  const history = Object.fromEntries(HISTORY_COMMANDS.map((command) => [`${command} *`, "allow"]));
  const [edit, bash] =
    shell === "history"
      ? [artifacts, { "*": "deny", ...history, "*--output*": "deny", "*>*": "deny" }]
      : [
          { "*": "allow", "../*": "deny" },
          { "*": "allow", "git push *": "deny", "gh *": "deny" },
        ];
  if (isShellOnly(request)) return { "*": "deny", external_directory: outside, bash };
  // What ran in the sandbox may have left a link there.
  const scratch = sandbox ? {} : inside(scratchDirectory);
  return { ...looking, external_directory: outside, edit: { ...edit, ...scratch }, bash };
}
