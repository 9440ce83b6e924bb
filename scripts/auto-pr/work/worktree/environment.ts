import { mkdirSync } from "node:fs";
import { scratchOf } from "../../git/worktree.js";
import { apartFromClone } from "../../system/apart.js";
import type { Environment } from "../../system/environment.js";
import type { Job } from "../job.js";

/** For the agent, the check and `setup`. */
export function environmentOf({ host, issue, worktree }: Pick<Job, "host" | "issue" | "worktree">): Environment {
  const scratch = scratchOf(worktree.path);
  mkdirSync(scratch, { recursive: true });
  const places = { clone: host.clone.root, worktree: worktree.path, scope: issue.entry?.path };
  return { ...apartFromClone(host.env, places), AUTO_PR_SCRATCH: scratch };
}
