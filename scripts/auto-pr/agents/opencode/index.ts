import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readIfPresent } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { type Cli, withTemporaryDirectory } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { promptWithTools } from "../common/sandbox.js";
import { inWordsWithPaths } from "../common/shell.js";
import { opencodeArguments, opencodeEnvironment } from "./command.js";
import { streamReader } from "./stream.js";

export const opencode: Cli = {
  file: "opencode",
  title: "OpenCode",
  npmPackage: "opencode-ai",
  login: "Run `opencode auth login`, or set the provider's API key.",
  reportsCost: true,
  isConfinable: true,
  describeShell: inWordsWithPaths,
  async run(request, root) {
    refuseForeignPlugins(root, request.directory);
    return withTemporaryDirectory(async (temporary) => {
      const launch = {
        args: opencodeArguments(request),
        // The only sign that it is waiting out a usage limit is a log line on stderr.
        joinsOutputs: true,
        env: opencodeEnvironment(request, temporary),
        input: promptWithTools(request),
      };
      return { ...(await driveCli(opencode, request, launch, streamReader)), model: request.model };
    });
  },
};

/** OpenCode imports the plugins that these hold or name even with its project config switched off. */
const PLUGIN_SOURCES = [
  ...["opencode.json", "opencode.jsonc"].flatMap((name) => [name, `.opencode/${name}`]),
  ".opencode/plugin",
  ".opencode/plugins",
];

function refuseForeignPlugins(root: string, worktree: string): void {
  const files = foreignFiles(root, worktree, PLUGIN_SOURCES);
  if (files.length === 0) return;
  throw new Problem("pause", "OpenCode would load settings or code from the work branch", {
    detail: `Not the same in your checkout: ${files.join(", ")}`,
    remedy: "Read them. If they are safe, pull or copy them into your checkout; otherwise use another agent.",
  });
}

/** The files at or under `paths` in the worktree that are not the same in the operator's clone. */
function foreignFiles(root: string, worktree: string, paths: string[]): string[] {
  return paths.flatMap((path) => {
    const [theirs, ours] = [worktree, root].map((top) => statSync(join(top, path), { throwIfNoEntry: false }));
    if (!theirs) return [];
    if (theirs.isDirectory() && ours?.isDirectory()) {
      const inside = readdirSync(join(worktree, path)).map((name) => `${path}/${name}`);
      return foreignFiles(root, worktree, inside);
    }
    const comparable = theirs.isFile() && ours?.isFile() && theirs.size === ours.size;
    const same = comparable && readIfPresent(join(root, path))?.equals(readIfPresent(join(worktree, path)) as Buffer);
    return same ? [] : [path];
  });
}
