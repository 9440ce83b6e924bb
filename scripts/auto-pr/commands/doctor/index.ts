import { existsSync } from "node:fs";
import { join } from "node:path";
import { findSettingsFile, loadSettings } from "../../config/load.js";
import { settingsSchema } from "../../config/schema.js";
import { type Clone, locateClone, openClone, verifyIdentity } from "../../git/clone.js";
import { fetchBranches, reachRemote, remoteTip, trackingRef, tryPush } from "../../git/remote.js";
import { readChecks } from "../../github/checks.js";
import { queryRepository } from "../../github/issues.js";
import { findLabel } from "../../github/labels.js";
import { findPullRequest } from "../../github/pull-requests.js";
import { guestNotices } from "../../setup/guest/index.js";
import { usageProblem } from "../../system/problem.js";
import { agentsInUse } from "../../work/agent/choice.js";
import { baseToRead } from "../../work/consult.js";
import type { Base, Host } from "../../work/job.js";
import { makeWorktreesDirectory } from "../../work/worktree/place.js";
import { sweepAbandoned } from "../../work/worktree/takeover.js";
import { type Call, connect, hostOf, loadHostTemplates } from "../context.js";
import { examineCommands } from "./check.js";
import { newResults, type Results } from "./results.js";
import { examineSandbox } from "./sandbox.js";

const OLDEST_GIT = "2.31";
const NO_BRANCH = "auto-pr/none";

/** Goes on after a failure, so that one run names everything that is missing. */
export async function run(call: Call): Promise<number> {
  const results = newResults(call);
  const { examine, say } = results;
  const host = await examineClone(results, call);
  for (const agent of agentsInUse(host)) {
    const blind = agent.reportsCost ? "" : "; it reports no cost, so a budget cannot see its runs";
    await examine("agent", async () => `${await agent.verify(host.env)}${blind}`);
  }
  const name = await examineGitHub(results, host);
  const fetched = name && !call.options.quick ? await examinePush(results, host, name) : undefined;
  for (const text of sweepAbandoned()) say("warn", "worktrees", text);
  const hasRoom = await examine("worktrees", () => {
    makeWorktreesDirectory(host);
    return host.worktrees;
  });
  const isTried = hasRoom && (await examineSandbox(results, host, agentsInUse(host))) && !call.options.quick;
  const base = isTried ? (fetched ?? (await baseToRead(host).catch(() => undefined))) : undefined;
  await examineCommands(results, host, base);
  for (const path of host.settings.copyFiles) {
    await examine("copyFiles", () => {
      if (existsSync(join(host.clone.root, path))) return path;
      throw usageProblem(`${path} does not exist`, "Create it, or take it out of copyFiles.");
    });
  }
  await guestNotices(host.clone).then(
    (notices) => {
      for (const { what, remedy } of notices) say("warn", "the copy", what, `Remedy: ${remedy}`);
    },
    (error) => results.fail("the copy", error),
  );
  return results.conclude();
}

/** Settings and templates that are not valid give way to the defaults. */
async function examineClone({ examine }: Results, call: Call): Promise<Host> {
  const clone = await openClone(await locateClone(process.cwd()), { signal: call.signal });
  const { root } = clone;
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
  const guarded = await openClone(clone, { signal: call.signal, isGuarded: Boolean(settings.sandbox) });
  return hostOf({ ...call, options: {} }, { clone: guarded, settings, templates: templates ?? {} });
}

/** Returns the base's name, if the remote has it. */
async function examineGitHub({ examine, say, fail }: Results, host: Host): Promise<string | undefined> {
  const { clone, settings } = host;
  const github = await examine(
    "token",
    () => connect(host),
    () => "found",
  );
  if (!github) return undefined;
  const base = await examine(
    "GitHub",
    async () => {
      const { repository } = await findPullRequest(github.client, github.repo, NO_BRANCH);
      return settings.mainBranch ?? repository.defaultBranchRef?.name ?? "main";
    },
    (name) => `pull requests open in ${github.repo}, against ${name}`,
  );
  if (!base) return undefined;
  for (const { repo } of github.entries) {
    await examine(`issues in ${repo}`, async () => {
      await queryRepository(github.client, "FirstIssue", repo, "issues(first: 1) { nodes { id } }");
      if ((await findLabel(github.client, repo, settings.triggerLabel)).id)
        return `the label ${settings.triggerLabel} exists`;
      throw usageProblem(`there is no label ${settings.triggerLabel}`, "Create it on GitHub, or run `auto-pr init`.");
    });
  }
  const tip = await remoteTip(clone, { remote: settings.remote, name: base });
  const ci = tip
    ? await readChecks(github.client, github.repo, tip).catch((error) => fail("GitHub", error))
    : undefined;
  if (ci?.checks === "unreadable") {
    const remedy =
      "Remedy: Use a classic token or `gh`'s login, or give an app Checks: read and Commit statuses: read.";
    say("warn", "token", "it may not read checks, so red CI is not mended and nothing is merged", remedy);
  }
  return examine(
    "remote",
    () => reachRemote(clone, settings.remote, base).then(() => base),
    () => `${settings.remote} has ${base}`,
  );
}

function examinePush({ examine }: Results, { clone, settings }: Host, name: string): Promise<Base | undefined> {
  const { remote } = settings;
  const base = { name, ref: trackingRef(remote, name) };
  const push = async (): Promise<Base> => {
    await fetchBranches(clone, remote, { base: name, branch: NO_BRANCH });
    await tryPush(clone, { remote, name: `${settings.branchPrefix}none/issue-0` }, base.ref);
    return base;
  };
  return examine("push", push, () => `${remote} accepts a push that changes nothing`);
}

async function gitVersion({ git }: Clone): Promise<string> {
  const version = /\d+\.\d+(\.\d+)?/.exec(await git.run(["version"]))?.[0] ?? "0";
  if (version.localeCompare(OLDEST_GIT, "en", { numeric: true }) >= 0) return version;
  throw usageProblem(`${version} is older than ${OLDEST_GIT}`, "Update git.");
}
