// Adds a person's text to a file that the loop may be taking text out of at this very moment.
import { isUtf8 } from "node:buffer";
import { closeSync, constants, existsSync, fsyncSync, lstatSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { INCOMING } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { LARGEST_TEXT_BYTES, readIfPresent, writeAtomically } from "../system/files.js";
import { sleep } from "../system/time.js";
import type { Confined } from "./confine.js";
import { HttpError } from "./http-error.js";

const ATTEMPTS = 3;
const LOOKS = 60;
const LOOK_EVERY_MS = 50;

/**
 * The lock is held for as long as an agent runs, so it cannot be waited for. The loop keeps what is appended,
 * except between its reading the file and replacing it; so the text is looked for once that can no longer be going on.
 */
export async function appendText(folder: Confined, name: string, text: string): Promise<void> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    // What a killed run left half moved in may yet replace the file.
    if (!(await isAtRest(folder, [INCOMING]))) {
      throw new HttpError(
        409,
        "auto-pr was stopped while it wrote to this folder. Run it on the issue, then try again.",
      );
    }
    const filed = folder.text(FILE.addressed)?.length ?? 0;
    append(folder, name, text);
    await sleep(LOOK_EVERY_MS);
    await isAtRest(folder, [`${INCOMING}.tmp`, INCOMING]);
    if ([folder.text(name), folder.text(FILE.addressed)?.slice(filed)].some((each) => each?.includes(text))) return;
  }
  throw new HttpError(409, `Something else keeps replacing ${name}. Try again.`);
}

async function isAtRest(folder: Confined, signs: readonly string[]): Promise<boolean> {
  for (let look = 0; look < LOOKS; look++) {
    if (!signs.some((name) => existsSync(join(folder.path, name)))) return true;
    await sleep(LOOK_EVERY_MS);
  }
  return false;
}

function append(folder: Confined, name: string, text: string): void {
  const path = join(folder.path, name);
  if (lstatSync(path, { throwIfNoEntry: false })?.isFile() === false) {
    throw new HttpError(409, `${name} is not a regular file. Move it away, then try again.`);
  }
  const earlier = folder.text(name) ?? "";
  const gap = earlier === "" || earlier.endsWith("\n\n") ? "" : earlier.endsWith("\n") ? "\n" : "\n\n";
  const addition = `${gap}${text}\n`;
  if (Buffer.byteLength(earlier + addition) > LARGEST_TEXT_BYTES) {
    throw new HttpError(413, `${name} would be larger than the limit of 2 MiB.`);
  }
  // UTF-8 at the end of a file that an editor saved as UTF-16 would be unreadable.
  const bytes = readIfPresent(path);
  if (bytes && (!isUtf8(bytes) || bytes.includes(0))) writeAtomically(path, earlier);
  const descriptor = openSync(path, constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NOFOLLOW);
  try {
    writeFileSync(descriptor, addition);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
