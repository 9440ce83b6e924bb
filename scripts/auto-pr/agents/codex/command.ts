import { dirname, join, resolve } from "node:path";
import { gitIn } from "../../git/git.js";
import { firstExisting, readTextFile } from "../../system/files.js";
import type { AgentRequest } from "../agent.js";
import { option } from "../common/cli.js";
import { runsCode } from "../common/shell.js";

/** The first three run outside the sandbox. A sub-agent's work is not in the stream. The last waits for ever. */
const FEATURES_OFF = ["hooks", "plugins", "apps", "multi_agent", "unbounded_connection_retries"];

export async function codexArguments(request: AgentRequest, root: string): Promise<string[]> {
  const found = await gitIn(request.directory).run(["rev-parse", "--absolute-git-dir", "--git-common-dir"]);
  const [own = "", common = ""] = found.split("\n").map((path) => resolve(request.directory, path));
  // A worktree inherits the trust given to its clone, and with it Codex would load the work branch's .codex/.
  const projects = [...new Set([request.directory, root, dirname(common)])];
  const settings = [
    'approval_policy="never"',
    `projects={${projects.map((path) => `${quote(path)}={trust_level="untrusted"}`).join(",")}}`,
    ...FEATURES_OFF.map((feature) => `features.${feature}=false`),
    ...(request.effort ? [`model_reasoning_effort=${quote(request.effort)}`] : []),
  ];
  return [
    // An `allow` rule would let its command out of the sandbox.
    ...["exec", "--json", "--ephemeral", "--ignore-rules"],
    ...settings.flatMap(configure),
    ...ownSandbox(request, own, common),
    ...option("--model", request.model),
    "-",
  ];
}

/** Codex does not read the instructions of a project that it is told not to trust. */
export function codexInput({ prompt, directory }: AgentRequest): string {
  const file = firstExisting(["AGENTS.override.md", "AGENTS.md"].map((name) => join(directory, name)));
  const instructions = file && readTextFile(file, "pause");
  return instructions ? `# The repository's AGENTS.md\n\n${instructions}\n\n# Your task\n\n${prompt}` : prompt;
}

function ownSandbox(request: AgentRequest, own: string, common: string): string[] {
  // Its own cannot always start inside ours. A planning run's changes are discarded in any case.
  if (request.sandbox) return ["--sandbox", "danger-full-access", ...configure('web_search="disabled"')];
  return runsCode(request.shell) ? writingSandbox(request, own, common) : planningSandbox(request);
}

/** `--sandbox read-only` would refuse the artifact too. */
function planningSandbox({ shell, issueDirectory, scratchDirectory }: AgentRequest): string[] {
  const writable = shell === "none" ? [issueDirectory] : [issueDirectory, scratchDirectory];
  const profile = `{filesystem={":root"="read",${writable.map((path) => `${quote(path)}="write"`).join(",")}}}`;
  return ['default_permissions="auto-pr"', `permissions.auto-pr=${profile}`, 'web_search="disabled"'].flatMap(
    configure,
  );
}

/** Enough of the git directory to commit, but not its hooks or config. */
function writingSandbox({ scratchDirectory }: AgentRequest, own: string, common: string): string[] {
  const writable = [scratchDirectory, own, ...["objects", "refs", "logs"].map((name) => join(common, name))];
  return [
    ...["--sandbox", "workspace-write", ...writable.flatMap((path) => ["--add-dir", path])],
    // Without this Node can neither listen on loopback nor read a child's output, which breaks most checks.
    ...configure("sandbox_workspace_write.network_access=true"),
  ];
}

function configure(setting: string): string[] {
  return ["-c", setting];
}

/** A JSON string is a TOML string too. */
function quote(text: string): string {
  return JSON.stringify(text);
}
