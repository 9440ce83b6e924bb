// The base is measured before any work, once for each of its commits.
import { FILE } from "../../artifacts/names.js";
import { fenced } from "../../text/markdown.js";
import { type BareJob, warn } from "../job.js";
import { lackIn } from "../worktree/commands.js";
import { type Version, versionAt } from "./checkout.js";
import { failuresOf } from "./compare.js";
import { measure, type Result, type Trial } from "./measure.js";

/** The commit of the base that `commit` grew from. */
export async function baseOf({ host, base }: BareJob, commit: string): Promise<Version> {
  const { git } = host.clone;
  return versionAt(git, await git.run(["merge-base", base.ref, commit]));
}

/** Throws if the machine is at fault, so that nothing is held against any code. */
export async function measureBase(job: BareJob, version: Version, more?: Pick<Trial, "isDoubted">): Promise<Result[]> {
  const doing = `running the check on ${job.base.name} (${version.commit.slice(0, 7)})`;
  const results = await measure(job, { version, doing, retries: true, isShared: true, ...more });
  const lack = results.map(lackIn).find(Boolean);
  if (lack) throw lack;
  return results;
}

/** Leaves what is red there in `red-on-base.md`, which every run is given. */
export async function noteBase(job: BareJob, commit: string): Promise<void> {
  const { folder, base } = job;
  const version = await baseOf(job, commit);
  const failed = (await measureBase(job, version)).filter(({ passed }) => !passed);
  if (failed.length === 0) return folder.remove(FILE.redBase);
  const text = [
    `This was red on ${base.name} (${version.commit.slice(0, 7)}) before any work on the issue.`,
    "Leave it as it is, unless the issue is about it. It is no fault of this branch, but a new failure would be.",
    `\n${fenced(failuresOf(failed, []))}\n`,
  ].join("\n");
  if (folder.text(FILE.redBase) === text) return;
  folder.accept({ [FILE.redBase]: text });
  for (const { command } of failed) {
    warn(
      job,
      `the check (${command}) already fails on ${base.name}; unless the work mends that, it will end as a draft`,
    );
  }
}
