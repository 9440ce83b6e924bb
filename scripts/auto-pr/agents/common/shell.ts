import type { Access, Shell } from "../agent.js";

export const HISTORY_COMMANDS = ["git log", "git blame", "git show"];

/** For the prompt. Only Claude Code keeps to a list: for the other CLIs `listed` means any command. */
export function inWords(shell: Shell): string {
  if (shell === "none") return "You have no shell.";
  if (shell === "history") return `You can run no code. The shell is for ${quoted(HISTORY_COMMANDS)}.`;
  return "You may run any command but `git push` and `gh`.";
}

/** For a CLI that looks at the paths in a command, unless the shell is free. */
export function inWordsWithPaths({ shell }: Access): string {
  const paths = shell === "listed" ? " It must name no path outside the worktree and the scratch directory." : "";
  return `${inWords(shell)}${paths}`;
}

export function quoted(words: readonly string[]): string {
  return words.map((word) => `\`${word}\``).join(", ");
}

export function runsCode(shell: Shell): boolean {
  return shell === "listed" || shell === "free";
}
