// Results of commands, kept so that none runs twice on the same files. Whatever has lost its seal is run again.
import { mkdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { FILE } from "../../artifacts/names.js";
import { evidenceDirectory, sealed, unsealed } from "../../artifacts/seal.js";
import { listDirectory, makeIgnoredDirectory, readIfPresent, writeAtomically } from "../../system/files.js";
import { DAY } from "../../system/time.js";
import type { Claim } from "../job.js";

const KEPT_MS = 30 * DAY;

export interface Slot<T> {
  read(): T | undefined;
  write(value: T): void;
}

/** What `isShared` serves every issue. The rest lies in the folder. */
export function slotFor<T>(claim: Claim, key: string, isShared: boolean): Slot<T> {
  const { root } = claim.host.clone;
  const directory = isShared ? evidenceDirectory(root) : ownDirectory(claim);
  return {
    read() {
      const { text, isOurs } = unsealed(root, key, String(readIfPresent(join(directory, key)) ?? ""));
      return isOurs ? JSON.parse(text) : undefined;
    },
    write(value) {
      makeIgnoredDirectory(isShared ? directory : claim.folder.path);
      mkdirSync(directory, { recursive: true });
      writeAtomically(join(directory, key), sealed(root, key, JSON.stringify(value)));
      for (const name of listDirectory(directory).filter((each) => !each.startsWith("."))) {
        const written = statSync(join(directory, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
        if (Date.now() - written > KEPT_MS) rmSync(join(directory, name), { force: true });
      }
    },
  };
}

/** Deleting `check.md` asks for the check to be run again. */
export function forgetUnrecorded(claim: Claim): void {
  if (!claim.folder.names().has(FILE.check)) rmSync(ownDirectory(claim), { recursive: true, force: true });
}

function ownDirectory({ folder }: Claim): string {
  return join(folder.path, "logs", "evidence");
}
