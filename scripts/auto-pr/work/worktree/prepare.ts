import { posix } from "node:path";
import { type Change, readStatus, runOnPaths } from "../../git/status.js";
import { Problem } from "../../system/problem.js";
import { digest, lastLines } from "../../text/format.js";
import type { Job } from "../job.js";
import { type CommandResult, runCommand } from "./commands.js";
import { lackIn, outageIn } from "./lacks.js";
import { copyIn, supplyHooks } from "./supply.js";

/** The files that say what `setup` installs, at any depth. */
const MANIFESTS = [
  "package.json package-lock.json npm-shrinkwrap.json pnpm-*.yaml bun.lockb .npmrc .yarnrc.yml *.lock",
  "pyproject.toml setup.py setup.cfg Pipfile *requirements*.txt requirements/*.txt",
  "Cargo.toml go.mod go.sum go.work pom.xml *.gradle *.gradle.kts Gemfile composer.json mix.exs",
].flatMap((line) => line.split(" ").map((name) => `:(glob)**/${name}`));

/**
 * Supplies a worktree with `copyFiles`, the hooks and whatever `setup` installs, and runs `setup` again once a manifest
 * has changed. A failure of that later run is the branch's own, so it is returned for the check to report.
 */
export async function prepare(job: Job): Promise<CommandResult | undefined> {
  const { host, worktree, commands } = job;
  const { prepared, setUpFor } = worktree.notes();
  const wanted = commands.setup && (await setupFingerprint(job));
  if (prepared && (!wanted || wanted === setUpFor)) return undefined;
  if (!prepared) for (const path of host.settings.copyFiles) copyIn(job, posix.normalize(path));
  const result = commands.setup ? await runSetup(job, commands.setup) : undefined;
  if (result && !result.passed) {
    const outage = outageIn(result);
    if (prepared && !outage) return result;
    const details = { detail: lastLines(result.output, 20), remedy: "Correct `setup` or `copyFiles` in the settings." };
    throw lackIn(result) ?? outage ?? new Problem("pause", `setup (${result.command}) failed`, details);
  }
  await supplyHooks(job);
  worktree.note({ prepared: true, setUpFor: wanted });
  return undefined;
}

/** The path counts too, since a Python environment does not survive a move. */
async function setupFingerprint({ worktree, commands }: Job): Promise<string> {
  const manifests = await worktree.git.run(["ls-files", "--stage", "--", ...MANIFESTS]);
  return digest([commands.setup, worktree.path, manifests].join("\0"), "base64url");
}

async function runSetup(job: Job, setup: string): Promise<CommandResult> {
  const { host, issue, worktree } = job;
  const changes = async (): Promise<Change[]> => (await readStatus(worktree.git, "normal")).changes;
  const { prepared, supplied = [] } = worktree.notes();
  const edited = new Set((await changes()).map((change) => change.path));
  host.emit({ kind: "note", id: issue.id, text: `setup: ${setup}` });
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
