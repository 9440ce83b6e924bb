// A seal shows that this clone's tool wrote a text, and that nobody has edited it since.
import { createHmac, randomBytes } from "node:crypto";
import { linkSync, rmSync } from "node:fs";
import { join } from "node:path";
import { makeIgnoredDirectory, readIfPresent, writeDurably } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { ARTIFACTS_DIRECTORY } from "./names.js";

const SEAL = /\n<!-- seal: (\w+) -->\n$/;

/** `name` is sealed in too, so that one file cannot pass for another. */
export function sealed(root: string, name: string, text: string): string {
  makeIgnoredDirectory(evidenceDirectory(root));
  return `${text}\n<!-- seal: ${signature(readKey(root) ?? makeKey(root), name, text)} -->\n`;
}

export function unsealed(root: string, name: string, whole: string): { text: string; isOurs: boolean } {
  const [text, key] = [whole.replace(SEAL, ""), readKey(root)];
  return { text, isOurs: key !== undefined && SEAL.exec(whole)?.[1] === signature(key, name, text) };
}

/** It holds the key, and the results of commands. All of it can be made again. */
export function evidenceDirectory(root: string): string {
  return join(root, ARTIFACTS_DIRECTORY, ".evidence");
}

function signature(key: Buffer, name: string, text: string): string {
  return createHmac("sha256", key).update(`${name}\0${text}`).digest("hex").slice(0, 32);
}

function readKey(root: string): Buffer | undefined {
  return readIfPresent(join(evidenceDirectory(root), ".key"));
}

/** A link fails if the name is taken, so of two processes that start together, both get the first one's key. */
function makeKey(root: string): Buffer {
  const path = join(evidenceDirectory(root), ".key");
  const [own, key] = [`${path}.${process.pid}`, randomBytes(32)];
  writeDurably(own, key);
  leniently(() => linkSync(own, path));
  if (!readKey(root)) writeDurably(path, key);
  rmSync(own);
  return readKey(root) ?? key;
}
