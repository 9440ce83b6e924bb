// Results of commands, kept so that none runs twice on the same files. Whatever has lost its seal is run again.
import { existsSync, mkdirSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { FILE } from "../../artifacts/names.js";
import { evidenceDirectory, sealed, unsealed } from "../../artifacts/seal.js";
import { listDirectory, readIfPresent, writeAtomically } from "../../system/files.js";
import { DAY } from "../../system/time.js";
import type { Claim, Host } from "../job.js";

const KEPT_MS = 30 * DAY;

export interface Slot<T> {
  read(): T | undefined;
  write(value: T): void;
}

/** What `isShared` serves every issue. */
export function slotFor<T>(claim: Claim, key: string, isShared: boolean): Slot<T> {
  const { root } = claim.host.clone;
  const path = join(isShared ? evidenceDirectory(root) : ownDirectory(claim), key);
  return {
    read() {
      const { text, isOurs } = unsealed(root, key, String(readIfPresent(path) ?? ""));
      return isOurs ? JSON.parse(text) : undefined;
    },
    write(value) {
      const text = sealed(root, key, JSON.stringify(value));
      removeOld(claim.host);
      mkdirSync(dirname(path), { recursive: true });
      writeAtomically(path, text);
    },
  };
}

/** Deleting `check.md` asks for the check to be run again. If the machine was at fault, so was it for a red base. */
export function forgetUnrecorded(claim: Claim): void {
  const own = ownDirectory(claim);
  if (claim.folder.names().has(FILE.check) || !existsSync(own)) return;
  rmSync(own, { recursive: true, force: true });
  if (!claim.folder.names().has(FILE.redBase)) return;
  for (const name of listDirectory(dirname(own)).filter((each) => /^[0-9a-f]+$/.test(each))) {
    rmSync(join(dirname(own), name), { force: true });
  }
}

function ownDirectory({ host, issue }: Claim): string {
  return join(evidenceDirectory(host.clone.root), issue.key.replaceAll("/", "+"));
}

function removeOld({ clone, settled }: Host): void {
  const today = `old evidence ${Math.floor(Date.now() / DAY)}`;
  if (settled.has(today)) return;
  settled.add(today);
  const directory = evidenceDirectory(clone.root);
  for (const name of listDirectory(directory).filter((each) => !each.startsWith("."))) {
    const written = statSync(join(directory, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - written > KEPT_MS) rmSync(join(directory, name), { recursive: true, force: true });
  }
}
