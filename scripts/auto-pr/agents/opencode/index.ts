import type { Cli } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { inWordsWithPaths } from "../common/shell.js";
import { opencodeArguments, opencodeEnvironment } from "./command.js";
import { refuseForeignPlugins } from "./plugins.js";
import { streamReader } from "./stream.js";

export const opencode: Cli = {
  file: "opencode",
  title: "OpenCode",
  npmPackage: "opencode-ai",
  login: "Run `opencode auth login`, or set the provider's API key.",
  reportsCost: true,
  describeShell: inWordsWithPaths,
  async run(request, root) {
    refuseForeignPlugins(root, request.directory);
    const launch = {
      args: opencodeArguments(request),
      // The only sign that it is waiting out a usage limit is a log line on stderr.
      joinsOutputs: true,
      env: opencodeEnvironment(request),
      input: request.prompt,
    };
    return { ...(await driveCli(opencode, request, launch, streamReader)), model: request.model };
  },
};
