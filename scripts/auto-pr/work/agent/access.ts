// What a run may do, and the words that tell it so. They are not in the templates, since people keep their old ones.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Access, Shell } from "../../agents/agent.js";
import { runsCode } from "../../agents/common/shell.js";
import type { Settings } from "../../config/schema.js";

const RESEARCHING = ["research", "quick-plan"];

const SHARED_STASH = "`git stash` is shared with a person's checkout: take from it only what you put there.";

const CONFINED = [
  "Each command runs in a sandbox of its own: `cd`, /tmp and background processes end with it.",
  "The network reaches only package registries and a few listed hosts. Do not work round a refusal; say what you needed.",
].join(" ");

export function shellOf(template: string, writes: boolean, setting: Settings["shell"]): Shell {
  if (writes) return setting;
  if (!RESEARCHING.includes(template)) return "none";
  return setting === "free" ? "free" : "history";
}

/** `commands` is the agent's own account of what it lets this run do. */
export function describeAccess(
  template: string,
  { writes, shell }: Access,
  commands: string,
  { scratch, isConfined }: { scratch: string; isConfined: boolean },
): string {
  if (shell === "none") return `${commands} Write only the files that you are asked for.`.trim();
  return [
    commands,
    `Put experiments and notes in the scratch directory, ${scratch} ($AUTO_PR_SCRATCH), which needs no tidying.`,
    writes
      ? "All that you leave in the worktree may be committed, so leave only the change and the files asked for."
      : "Leave only the files asked for in the worktree; other changes there are discarded.",
    template === "review" && "With the verdict PASS, your changes to code are discarded.",
    runsCode(shell) && (isConfined ? CONFINED : SHARED_STASH),
  ]
    .filter(Boolean)
    .join(" ");
}

/** Or the agent's searches would be full of this tool's own code. */
export function describeCopy(worktree: string): string {
  if (!existsSync(join(worktree, "scripts/auto-pr/installed.json"))) return "";
  return "scripts/auto-pr/ and prompt-templates/ belong to the tool that runs you. Unless the issue is about them, leave them out of searches.";
}
