// What the parts of the sandbox share.
import { join } from "node:path";
import type { SandboxSettings } from "../config/schema.js";
import type { Clone } from "../git/clone.js";
import { sandboxDirectoryOf, scratchOf } from "../git/worktree.js";
import type { Environment } from "../system/environment.js";

export interface Operator {
  clone: Clone;
  /** The directory in which worktrees lie. */
  worktrees: string;
  env: Environment;
  signal: AbortSignal;
}

export interface Sandbox extends Operator {
  settings: SandboxSettings;
  backend: Backend;
  view: View;
  /** The registries, and then `sandbox.hosts`. */
  hosts: Promise<string[]>;
}

/** Which of the machine's files are there inside. */
export interface View {
  /** The operator's. */
  home: string;
  readable: string[];
  writable: string[];
  /** Not readable, even if something above them is. */
  hidden: string[];
  /** What programs look for below the home directory: its place there, and where it really is. */
  links: [name: string, target: string][];
  /** The same for single programs and versions, which may be replaced inside. */
  installed: [name: string, target: string][];
}

export interface Places {
  worktree: string;
  scratch: string;
  /** These two last as long as the worktree. Anything may have been written in them. */
  home: string;
  git: string;
  /** For the inner script to say how far it got. */
  status: string;
  /** Read-only inside. */
  given: string;
}

/** What a backend is to allow. */
export interface Policy {
  places: Places;
  readable: string[];
  writable: string[];
  /** Not readable, although something above them is. */
  hidden: string[];
  hosts: string[];
  ports: number[];
}

export interface Backend {
  name: string;
  /** What to do if it does not start. */
  remedy: string;
  hasOwnNetwork: boolean;
  /** Shell text. Each finds the command in "$@": `enter` runs outside, and `start` inside. */
  scripts(policy: Policy): { enter: string; start: string };
}

export function placesAt(worktree: string): Places {
  const own = (name: string): string => join(sandboxDirectoryOf(worktree), name);
  const [home, git, status, given] = [own("home"), own("git"), own("status"), own("given")];
  return { worktree, scratch: scratchOf(worktree), home, git, status, given };
}
