import { existsSync } from "node:fs";
import { join } from "node:path";
import { commandsFor } from "../config/detect.js";
import { findSettingsFile, loadSettings } from "../config/load.js";
import { type Settings, settingsSchema } from "../config/schema.js";
import { type Clone, locateClone, openClone, verifyIdentity } from "../git/clone.js";
import { reachRemote } from "../git/remote.js";
import { findLabel } from "../github/labels.js";
import { findPullRequest } from "../github/pull-requests.js";
import { agentsInUse } from "../pipeline/agent/choice.js";
import { asProblem, usageProblem } from "../system/problem.js";
import { findProgram } from "../system/programs.js";
import { type Call, childEnvironment, connect, loadHostTemplates } from "./context.js";

/** Prints how a test went. Returns its value if it passed. */
type Examine = <T>(name: string, test: () => Promise<T> | T, describe?: (value: T) => string) => Promise<T | undefined>;

const OLDEST_GIT = "2.31";

/** Goes on after a failure, so that one run names everything that is missing. */
export async function run(call: Call): Promise<number> {
  const { print, signal } = call;
  let problems = 0;
  const examine: Examine = async (name, test, describe = String) => {
    try {
      const value = await test();
      print(`ok    ${name}: ${describe(value)}`);
      return value;
    } catch (error) {
      signal.throwIfAborted();
      const { message, details } = asProblem(error);
      const lines = [details.detail, details.remedy && `Remedy: ${details.remedy}`].flatMap(
        (text) => text?.split("\n") ?? [],
      );
      print([`FAIL  ${name}: ${message}`, ...lines].join("\n        "));
      problems++;
      return undefined;
    }
  };

  const location = await locateClone(process.cwd());
  const { root } = location;
  const clone = await openClone(location, { signal });
  await examine("git", () => gitVersion(clone));
  await examine("identity", () => verifyIdentity(clone));
  const loaded = await examine(
    "settings",
    () => loadSettings(root),
    () => findSettingsFile(root) ?? "none, so all are defaults",
  );
  const settings = loaded ?? settingsSchema.parse({});
  const templates = await examine(
    "templates",
    () => loadHostTemplates(root, settings),
    (all) => `${Object.keys(all).length} found and valid`,
  );
  const env = await childEnvironment(clone, settings.remote);
  for (const agent of agentsInUse({ clone, settings, templates: templates ?? {}, flags: {} })) {
    const blind = agent.reportsCost ? "" : "; it reports no cost, so a budget cannot see its runs";
    await examine("agent", async () => `${await agent.verify(env)}${blind}`);
  }
  await examineGitHub(examine, { clone, settings, signal });
  await examineCommands(examine, clone, settings);
  print(problems === 0 ? "\nReady." : `\n${problems} to mend.`);
  return problems === 0 ? 0 : 1;
}

async function examineGitHub(examine: Examine, host: Parameters<typeof connect>[0]): Promise<void> {
  const { clone, settings } = host;
  const github = await examine(
    "token",
    () => connect(host),
    () => "found",
  );
  if (!github) return;
  const base = await examine(
    "GitHub",
    async () => {
      const { repository } = await findPullRequest(github.client, github.repo, "auto-pr/none");
      return settings.mainBranch ?? repository.defaultBranchRef?.name ?? "main";
    },
    (name) => `pull requests open in ${github.repo}, against ${name}`,
  );
  if (!base) return;
  await examine(
    "remote",
    () => reachRemote(clone, settings.remote, base),
    () => `${settings.remote} has ${base}`,
  );
  for (const { repo } of github.entries) {
    await examine(`issues in ${repo}`, async () => {
      if ((await findLabel(github.client, repo, settings.triggerLabel)).id)
        return `the label ${settings.triggerLabel} exists`;
      throw usageProblem(`there is no label ${settings.triggerLabel}`, "Create it on GitHub, or run `auto-pr init`.");
    });
  }
}

async function examineCommands(examine: Examine, clone: Clone, settings: Settings): Promise<void> {
  const { root } = clone;
  for (const entry of settings.repos.length > 1 ? settings.repos : [settings.repos[0]]) {
    const { check, setup } = await commandsFor(clone, settings, entry);
    const suffix = settings.repos.length > 1 ? ` for ${entry?.repo}` : "";
    await examine(
      `check${suffix}`,
      () => runnable(check[0]) ?? "none, so nothing will test the agent's work; set `check`",
    );
    await examine(`setup${suffix}`, () => runnable(setup) ?? "none");
  }
  for (const path of settings.copyFiles) {
    await examine("copyFiles", () => {
      if (existsSync(join(root, path))) return path;
      throw usageProblem(`${path} does not exist`, "Create it, or take it out of copyFiles.");
    });
  }
}

/** Only the usual tools are looked for: a command may be any shell text. */
function runnable(command: string | undefined): string | undefined {
  const program = /^(?:cd \S+ && )?(npm|pnpm|yarn|bun|make|cargo|go|mvn|pytest|uv|poetry)\b/.exec(command ?? "")?.[1];
  if (!program || findProgram(program)) return command;
  throw usageProblem(
    `${command} needs ${program}, which is not on PATH`,
    "Install it, or set another command in the settings.",
  );
}

async function gitVersion({ git }: Clone): Promise<string> {
  const version = /\d+\.\d+(\.\d+)?/.exec(await git.run(["version"]))?.[0] ?? "0";
  if (version.localeCompare(OLDEST_GIT, "en", { numeric: true }) >= 0) return version;
  throw usageProblem(`${version} is older than ${OLDEST_GIT}`, "Update git.");
}
