// Every fetch reads each branch of the clone, which is slow while each is a file of its own. Git's own housekeeping would
// see to that, but it also deletes things, so it is off for the tool's commands. This only packs.
import { join } from "node:path";
import { listDirectory } from "../system/files.js";
import type { Clone } from "./clone.js";
import type { Git } from "./git.js";

const MOST_LOOSE_BRANCHES = 50;

/** Never throws: a clone that cannot be packed is merely slower. */
export async function packIfCluttered(clone: Clone): Promise<void> {
  const { git } = clone;
  try {
    const top = join(clone.commonDirectory, "refs/heads/auto-pr");
    if (listDirectory(top).flatMap((repo) => listDirectory(join(top, repo))).length < MOST_LOOSE_BRANCHES) return;
    if (await isHousekeepingOff(git)) return;
    await clone.inTurn(async () => {
      await git.run(["pack-refs", "--all"]);
      await git.run(["repack", "-d", "-l", "-q", "--no-write-bitmap-index"]);
    });
  } catch {
    // Whatever is wrong with the clone, the issue's own commands will report it.
  }
}

/** By the operator's own settings, as opposed to those that the tool gives with every command. */
async function isHousekeepingOff(git: Git): Promise<boolean> {
  const listing = await git.run(["config", "--show-scope", "--get-regexp", "^(gc|maintenance)[.]auto$"]);
  return /^(?!command\t).* (0|false|no|off)$/im.test(listing);
}
