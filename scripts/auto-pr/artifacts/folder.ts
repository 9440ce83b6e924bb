import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import {
  listDirectory,
  makeIgnoredDirectory,
  readIfPresent,
  readTextFile,
  writeAtomically,
  writeDurably,
} from "../system/files.js";
import { stamp } from "../system/time.js";
import { type Artifact, parseArtifact } from "./facts.js";

/** An issue folder in the operator's clone. */
export interface Folder {
  readonly path: string;
  exists(): boolean;
  /** The names of its markdown files: all the state there is. */
  names(): Set<string>;
  text(name: string): string | undefined;
  read(name: string): Artifact | undefined;
  /** Makes all of the changes or, if the tool dies first, none. Never creates half a file. */
  accept(changes: Changes): void;
  /** Moves files to `retired/`. */
  retire(names: readonly string[]): void;
  remove(name: string): void;
  /** Completes an `accept` that was cut short. Call it while holding the issue's lock. */
  recover(): void;
}

/** New text for each file, or text that has been dealt with and is to be taken out of it. */
export type Changes = Record<string, string | { consumed: string }>;

/** A directory that is there only while changes are being moved in. */
export const INCOMING = ".incoming";
const CONSUMED = ".consumed";

export function issueFolder(path: string): Folder {
  const text = (name: string): string | undefined => readTextFile(join(path, name), "pause");
  return {
    path,
    exists: () => existsSync(path),
    names: () => new Set(listDirectory(path).filter((name) => name.endsWith(".md"))),
    text,
    read(name) {
      const content = text(name);
      return content === undefined ? undefined : parseArtifact(content);
    },
    accept: (changes) => accept(path, changes),
    retire(names) {
      const present = names.filter((name) => existsSync(join(path, name)));
      const destination = present.length > 0 ? retirementDirectory(path) : "";
      for (const name of present) renameSync(join(path, name), join(destination, name));
    },
    remove: (name) => rmSync(join(path, name), { force: true }),
    recover: () => moveIncoming(path),
  };
}

/** The same on every machine for the same files. Prompts are left out: they stay where they were written. */
export function fingerprintOf(folder: Folder): string {
  const hash = createHash("sha256");
  for (const name of [...folder.names()].filter((each) => !each.startsWith("prompt-")).sort()) {
    const path = join(folder.path, name);
    hash
      .update(`\0${name}\0`)
      .update(statSync(path, { throwIfNoEntry: false })?.isFile() ? (readIfPresent(path) ?? "") : "");
  }
  return hash.digest("hex");
}

/** Keeps a copy of a file that is about to be replaced. */
export function keepCopy(folder: Folder, name: string): void {
  copyFileSync(join(folder.path, name), join(retirementDirectory(folder.path), name));
}

function retirementDirectory(path: string): string {
  const directory = join(path, "retired", stamp());
  mkdirSync(directory, { recursive: true });
  return directory;
}

function accept(path: string, changes: Changes): void {
  makeIgnoredDirectory(path);
  const staging = join(path, `${INCOMING}.tmp`);
  rmSync(staging, { recursive: true, force: true });
  mkdirSync(staging);
  for (const [name, change] of Object.entries(changes)) {
    if (typeof change === "string") writeDurably(join(staging, name), change);
    else writeDurably(join(staging, name + CONSUMED), change.consumed);
  }
  // From this rename on, the changes are certain: if the tool dies, `recover` makes the rest.
  renameSync(staging, join(path, INCOMING));
  moveIncoming(path);
}

function moveIncoming(path: string): void {
  const incoming = join(path, INCOMING);
  if (!existsSync(incoming)) return;
  for (const name of listDirectory(incoming)) {
    const staged = join(incoming, name);
    if (name.endsWith(CONSUMED)) consume(join(path, name.slice(0, -CONSUMED.length)), String(readIfPresent(staged)));
    else renameSync(staged, join(path, name));
  }
  rmSync(incoming, { recursive: true });
}

/** What a person added to the file in the meantime stays in it. */
function consume(file: string, consumed: string): void {
  const current = readTextFile(file, "pause") ?? "";
  const rest = current.startsWith(consumed) ? current.slice(consumed.length) : current;
  if (rest.trim() === "") rmSync(file, { force: true });
  else if (rest !== current) writeAtomically(file, rest);
}
