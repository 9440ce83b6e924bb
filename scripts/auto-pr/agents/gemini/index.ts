import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Cli, withTemporaryDirectory } from "../common/cli.js";
import { driveCli } from "../common/drive.js";
import { inWords } from "../common/shell.js";
import { geminiArguments, geminiInput, geminiPolicy } from "./command.js";
import { geminiEnvironment } from "./environment.js";
import { streamReader } from "./stream.js";

export const gemini: Cli = {
  file: "gemini",
  title: "Gemini CLI",
  npmPackage: "@google/gemini-cli",
  login: "Run `gemini` and log in, or set GEMINI_API_KEY.",
  reportsCost: false,
  describeShell: ({ shell }) => (shell === "none" ? "The shell is only for that `cat`." : inWords(shell)),
  run: (request, root) =>
    withTemporaryDirectory((temporary) => {
      const policy = join(temporary, "policy.toml");
      writeFileSync(policy, geminiPolicy(request));
      const [args, env] = [geminiArguments(request, policy), geminiEnvironment(request, root)];
      return driveCli(gemini, request, { args, env, input: geminiInput(request) }, streamReader);
    }),
};
