import type { Agent } from "../agent.js";
import { foreignFiles, refuseToLoad } from "../common/branch-files.js";
import { type Cli, describe, installRemedy, versionOf } from "../common/cli.js";
import { drive } from "../common/drive.js";
import { inWordsWithPaths } from "../common/shell.js";
import { opencodeArguments, opencodeEnvironment } from "./command.js";
import { streamReader } from "./stream.js";

const OPENCODE: Cli = {
  file: "opencode",
  title: "OpenCode",
  npmPackage: "opencode-ai",
  login: "Run `opencode auth login`, or set the provider's API key.",
};

/** OpenCode imports the plugins that these hold or name even with its project config switched off. */
const PLUGIN_SOURCES = [
  ...["opencode.json", "opencode.jsonc"].flatMap((name) => [name, `.opencode/${name}`]),
  ".opencode/plugin",
  ".opencode/plugins",
];

export function opencodeAgent(root: string): Agent {
  return {
    name: "opencode",
    reportsCost: true,
    verify: async (env) => describe(OPENCODE, await versionOf(OPENCODE, root, env)),
    describeShell: inWordsWithPaths,
    async run(request) {
      refuseToLoad(OPENCODE, foreignFiles(root, request.directory, PLUGIN_SOURCES));
      const launch = {
        file: OPENCODE.file,
        args: opencodeArguments(request),
        // The only sign that it is waiting out a usage limit is a log line on stderr.
        joinsOutputs: true,
        env: opencodeEnvironment(request),
        input: request.prompt,
        remedy: installRemedy(OPENCODE),
      };
      const result = await drive(request, launch, (controls) =>
        streamReader(OPENCODE, controls, request.limits.budgetUsd),
      );
      return { ...result, model: request.model };
    },
  };
}
