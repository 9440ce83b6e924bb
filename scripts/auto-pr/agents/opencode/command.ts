import { join, relative } from "node:path";
import { parse } from "jsonc-parser";
import type { Environment } from "../../system/environment.js";
import { firstExisting } from "../../system/files.js";
import type { AgentRequest } from "../agent.js";
import { option } from "../common/cli.js";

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

export function opencodeEnvironment(request: AgentRequest): Environment {
  const given = Object(parse(request.env.OPENCODE_CONFIG_CONTENT ?? "{}"));
  // Switching off the project's config also stops the search for these.
  const instructions = firstExisting(["AGENTS.md", "CLAUDE.md"].map((name) => join(request.directory, name)));
  const config = {
    ...given,
    instructions: [given.instructions ?? [], instructions ?? []].flat(),
    agent: { ...given.agent, [AGENT]: { mode: "primary", permission: permissions(request) } },
    share: "disabled",
    snapshot: false,
    // Formatters and language servers run the repository's code.
    ...(request.writes ? {} : { formatter: false, lsp: false }),
  };
  return {
    ...request.env,
    OPENCODE_CONFIG_CONTENT: JSON.stringify(config),
    OPENCODE_DISABLE_PROJECT_CONFIG: "1",
    OPENCODE_DISABLE_AUTOUPDATE: "1",
  };
}

/** The last match wins. Nothing is left at "ask", which ends a headless run on the spot with exit code 0. */
function permissions({ writes, directory, issueDirectory }: AgentRequest): Record<string, unknown> {
  const read = { "*": "allow", "*.env": "deny", "*.env.*": "deny", "*.env.example": "allow" };
  const looking = { "*": "deny", read, glob: "allow", grep: "allow", list: "allow" };
  if (!writes) return { ...looking, edit: { "*": "deny", [`${relative(directory, issueDirectory)}/*`]: "allow" } };
  return { ...looking, edit: "allow", bash: { "*": "allow", "git push *": "deny", "gh *": "deny" } };
}
