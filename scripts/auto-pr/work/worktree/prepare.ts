// What a worktree needs that git does not check out: `copyFiles`, the hooks, and whatever `setup` installs.

import { cpSync, existsSync, statSync } from "node:fs";
import { join, posix, resolve } from "node:path";
import { type Change, readStatus, runOnPaths } from "../../git/status.js";
import { leadsInto, listDirectory } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { digest, lastLines } from "../../text/format.js";
import { type Job, note, warn } from "../job.js";
import { type CommandResult, lackIn, outageIn, refusalIn, runCommand } from "./commands.js";
import { sandboxOf } from "./confine.js";
import { gitWithHooks } from "./hooks.js";

/** The files that say what `setup` installs, at any depth. */
const MANIFESTS = [
  "package.json package-lock.json npm-shrinkwrap.json pnpm-*.yaml bun.lockb .npmrc .yarnrc.yml *.lock",
  "pyproject.toml setup.py setup.cfg Pipfile *requirements*.txt requirements/*.txt",
  "Cargo.toml go.mod go.sum go.work pom.xml *.gradle *.gradle.kts Gemfile composer.json mix.exs",
].flatMap((line) => line.split(" ").map((name) => `:(glob)**/${name}`));

const HOOK_SETTINGS = [".husky", ".githooks", ".pre-commit-config.yaml", "lefthook.yml", ".lefthook.yml"];

/**
 * Supplies a worktree with `copyFiles`, the hooks and whatever `setup` installs, and runs `setup` again once a manifest
 * has changed. A failure of that later run is the branch's own, so it is returned, as is any other that `mayFail`.
 */
export async function prepare(job: Job, { mayFail = false } = {}): Promise<CommandResult | undefined> {
  const { host, worktree, commands } = job;
  const { prepared, setUpFor } = worktree.notes();
  const wanted = commands.setup && (await setupFingerprint(job));
  if (prepared && (!wanted || wanted === setUpFor)) return undefined;
  if (!prepared) for (const path of host.settings.copyFiles) copyIn(job, posix.normalize(path));
  const result = commands.setup ? await runSetup(job, commands.setup) : undefined;
  if (result && !result.passed) {
    const outage = outageIn(result);
    if (prepared && result.refusals) throw refusalIn(result);
    if ((prepared || mayFail) && !outage) return result;
    throw setupProblem(result);
  }
  await supplyHooks(job);
  worktree.note({ prepared: true, setUpFor: wanted });
  return undefined;
}

export function setupProblem(result: CommandResult): Problem {
  const details = { detail: lastLines(result.output, 20), remedy: "Correct `setup` or `copyFiles` in the settings." };
  return (
    refusalIn(result) ??
    lackIn(result) ??
    outageIn(result) ??
    new Problem("pause", `setup (${result.command}) failed`, details)
  );
}

/** The path counts too, since a Python environment does not survive a move. */
async function setupFingerprint({ host, worktree, commands }: Job): Promise<string> {
  const manifests = await worktree.git.run(["ls-files", "--stage", "--", ...MANIFESTS]);
  // What it has put into a home directory, or into git's, is there only on the same side of the sandbox.
  const side = (await sandboxOf(host)) ? ["sandbox"] : [];
  return digest([commands.setup, worktree.path, manifests, ...side].join("\0"), "base64url");
}

async function runSetup(job: Job, setup: string): Promise<CommandResult> {
  const { worktree } = job;
  const changes = async (): Promise<Change[]> => (await readStatus(worktree.git, "normal")).changes;
  const { prepared, supplied = [] } = worktree.notes();
  const edited = new Set((await changes()).map((change) => change.path));
  note(job, `setup: ${setup}`);
  worktree.note({ setUpFor: undefined });
  const result = await runCommand(job, setup);
  const after = await changes();
  // In a worktree that has been worked in, a new file that was there already is somebody's work.
  const made = after.filter(({ tracked, path }) => !tracked && !(prepared && edited.has(path)));
  worktree.note({ supplied: [...new Set([...supplied, ...made.map(({ path }) => path)])] });
  // A lock file that the installer rewrote is not the agent's work.
  const rewritten = after.filter((change) => change.tracked && !edited.has(change.path));
  await runOnPaths(worktree.git, ["restore", "--source=HEAD", "--staged", "--worktree"], rewritten);
  return result;
}

/** Never replaces a file that the branch has. */
function copyIn(job: Job, path: string): void {
  const { host, worktree } = job;
  const [from, to] = [join(host.clone.root, path), join(worktree.path, path)];
  if (!existsSync(from)) {
    warn(job, `copyFiles names ${path}, which does not exist`);
  } else if (!leadsInto(to, worktree.path)) {
    warn(job, `${path} is not copied, since a link would lead it out of the worktree`);
  } else if (!existsSync(to)) {
    // Noted first: after a crash the copy would look like a file that git had checked out.
    worktree.note({ supplied: [...(worktree.notes().supplied ?? []), path] });
    cpSync(from, to, { recursive: true, dereference: true });
  } else if (statSync(from).isDirectory()) {
    for (const name of listDirectory(from)) copyIn(job, posix.join(path, name));
  }
}

/** Husky and its like keep the hooks in an ignored directory, and git runs none, in silence, where that is missing. */
async function supplyHooks(job: Job): Promise<void> {
  const { host, worktree } = job;
  const configured = posix.normalize(host.clone.config.get("core.hookspath") || "/");
  const isInClone = !/^[/~]/.test(configured) && existsSync(join(host.clone.root, configured));
  if (isInClone && !/^(\.git|\.\.?)(\/|$)/.test(configured)) copyIn(job, configured);
  const source = isInClone ? configured : HOOK_SETTINGS.find((name) => existsSync(join(worktree.path, name)));
  if (!source || host.settled.has("hooks")) return;
  host.settled.add("hooks");
  // Asked afresh, since `setup` may have installed them.
  const found = await gitWithHooks(job, ["rev-parse", "--git-path", "hooks"]);
  const hooks = found.ok ? listDirectory(resolve(worktree.path, found.stdout.trim())) : [];
  if (hooks.some((name) => /^(pre-commit|commit-msg|pre-push)$/.test(name))) return;
  const text = `the hooks of ${source} do not run in a worktree, since git finds none there; install them in your clone, or in \`setup\``;
  warn(job, text);
}
