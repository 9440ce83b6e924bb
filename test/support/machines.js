// Several clones of one world, each standing for a machine.
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { worktreesOf, writeFiles } from "./world.js";

export function machineIn(world, { flags = [], env } = {}) {
  const root = world.cloneAgain(...flags);
  const machine = {
    root,
    start: (...args) => world.start(args, { cwd: root, env }),
    run: (...args) => machine.start(...args).ended,
    async exits(code, ...args) {
      const result = await machine.run(...args);
      if (result.code !== code) throw new Error(`Expected exit code ${code}, got ${result.code}:\n${result.output}`);
      return result.output;
    },
    worktree: (key = "app/issue-1") => join(worktreesOf(root, { ...world.env, ...env }), key),
    git: (...args) => world.gitIn(root, ...args),
    has: (path) => existsSync(resolve(root, path)),
    read: (path) => readFileSync(resolve(root, path), "utf8"),
    write: (changes) => writeFiles(root, changes),
    /** The agent's runs that it started. */
    runs: () => world.agent.runs.filter((run) => run.cwd.startsWith(`${machine.worktree("")}/`)),
    steps: () => machine.runs().map(({ step }) => step),
  };
  return machine;
}

export const claimsOn = (world) => world.remote("for-each-ref", "--format=%(refname)", "refs/auto-pr/claims/");

/** Every object that the remote has, whether or not a ref leads to it. */
export const everythingOn = (world) => world.remote("cat-file", "--batch", "--batch-all-objects");
