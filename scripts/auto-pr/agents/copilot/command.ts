import type { Environment } from "../../system/environment.js";
import type { AgentRequest } from "../agent.js";
import { option } from "../common/cli.js";
import { isShellOnly } from "../common/sandbox.js";

/** Which of these exist depends on the model. */
const FILE_TOOLS = ["view", "grep", "rg", "glob", "create", "edit", "apply_patch"];
const SHELL_TOOLS = ["bash", "read_bash", "write_bash", "stop_bash", "list_bash"];

export const COPILOT_ENVIRONMENT: Environment = {
  COPILOT_AUTO_UPDATE: "false",
  // Each of these, if the operator has set it, loads hooks, servers or extensions from the work branch.
  COPILOT_ALLOW_ALL: "false",
  GITHUB_COPILOT_PROMPT_MODE_EXTENSIONS: "false",
  GITHUB_COPILOT_PROMPT_MODE_REPO_HOOKS: "false",
  GITHUB_COPILOT_PROMPT_MODE_WORKSPACE_MCP: "false",
};

export function copilotArguments(request: AgentRequest, usageFile: string): string[] {
  const { shell, issueDirectory, scratchDirectory } = request;
  const tools = [...(isShellOnly(request) ? [] : FILE_TOOLS), ...(shell === "none" ? [] : SHELL_TOOLS)];
  const planning = [`--allow-tool=write(${issueDirectory}/*)`, "--disallow-temp-dir"];
  const writing = ["--allow-all-tools", "--deny-tool=shell(git push)", "--deny-tool=shell(gh:*)"];
  const permissions = {
    none: planning,
    // Commands that only read need no rule.
    history: [...planning, `--allow-tool=write(${scratchDirectory}/*)`],
    listed: writing,
    free: [...writing, "--allow-all-paths", "--allow-all-urls"],
  };
  return [
    ...["--output-format", "json", "--no-ask-user", "--usage-output-file", usageFile],
    // The built-in server would act on GitHub with the user's login.
    ...["--disable-builtin-mcps", "--no-remote-export"],
    `--available-tools=${tools.join(",")}`,
    ...permissions[shell],
    ...option("--add-dir", shell === "none" ? undefined : scratchDirectory),
    ...option("--model", request.model),
    ...option("--reasoning-effort", request.effort),
  ];
}
