// The buttons. Each writes and deletes the files that a person, or `/auto-pr revise` and `continue`, would.
import { isUtf8 } from "node:buffer";
import { closeSync, constants, existsSync, fsyncSync, lstatSync, openSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { INCOMING } from "../artifacts/folder.js";
import { FILE } from "../artifacts/names.js";
import { goOnFile } from "../pipeline/go-on.js";
import { LARGEST_TEXT_BYTES, readIfPresent, writeAtomically } from "../system/files.js";
import { sleep } from "../system/time.js";
import { normaliseNewlines } from "../text/decode.js";
import { oneLine, printable } from "../text/format.js";
import { fenced, paragraphs, quoted } from "../text/markdown.js";
import type { Confined } from "./confine.js";
import { HttpError } from "./guards.js";
import { pauseMark, recordedCommand } from "./pause.js";

const TEXT = z.string().transform((text) => printable(normaliseNewlines(Buffer.from(text).toString())).trim());
const NOTE = z.object({ text: TEXT, quote: TEXT.optional(), section: TEXT.optional() });
/** What the person had in front of them: the pause, and the version of the plan. */
const SEEN = z.object({ pause: z.string().nullable(), plan: z.string().optional(), answers: TEXT.optional() });

type Seen = z.infer<typeof SEEN>;
/** What each `POST` takes. The page is checked against it. */
export type Bodies = { note: z.infer<typeof NOTE>; revise: Seen; continue: Seen };

const ATTEMPTS = 3;

const LOOKS = 60;

const LOOK_EVERY_MS = 50;

export async function addNote(folder: Confined, body: unknown): Promise<void> {
  const { text, quote, section } = parse(NOTE, body);
  if (!text) throw new HttpError(400, "The note is empty.");
  if (!folder.holds(FILE.plan)) throw new HttpError(409, "There is no plan to write a note on.");
  const place = section && `Under "${oneLine(section, 200)}":`;
  await appendText(folder, FILE.annotations, paragraphs(place, quote && quoted(quote), text));
}

export function revise(folder: Confined, body: unknown): void {
  requireSamePause(folder, parse(SEEN, body));
  if (!folder.text(FILE.annotations)?.trim())
    throw new HttpError(409, "Write a note first: there is nothing to revise.");
  // Asking for changes approves no protected path, though it lifts the pause.
  rmSync(join(folder.path, FILE.inspection), { force: true });
  lift(folder, "revise");
}

export async function goOn(folder: Confined, body: unknown): Promise<void> {
  const seen = parse(SEEN, body);
  requireSamePause(folder, seen);
  if (seen.pause === null) throw new HttpError(409, "It is not paused.");
  const isAboutPlan = folder.read(FILE.paused)?.facts.source === "plan";
  if (isAboutPlan && seen.plan !== folder.version(FILE.plan)) {
    throw new HttpError(409, "The plan has changed since it was shown to you. Read it, and then say it again.");
  }
  if (seen.answers) {
    if (!folder.holds(FILE.questions)) throw new HttpError(409, "There are no questions to answer.");
    await appendText(folder, FILE.answers, seen.answers);
    requireSamePause(folder, seen);
  }
  lift(folder, "continue");
}

/** Going on approves what the pause is about, so a page that shows an earlier one must not lift it. */
function requireSamePause(folder: Confined, seen: Seen): void {
  const mark = pauseMark(folder);
  if (mark === seen.pause) return;
  const message = mark ? "It has paused again since. Read why, and then say it again." : "It is no longer paused.";
  throw new HttpError(409, message);
}

/** `paused.md` goes last: the loop starts as soon as it is gone. The command in it is kept for a task, which needs it. */
function lift(folder: Confined, request: "revise" | "continue"): void {
  const command = recordedCommand(folder);
  const rest = command ? `\n\n${fenced(`  Go on:   ${command.replaceAll("\n", `\n${" ".repeat(11)}`)}`)}` : "";
  const text = goOnFile(folder, request, `The operator asked in the dashboard to ${request}.${rest}`);
  writeAtomically(join(folder.path, FILE.goOn), text);
  rmSync(join(folder.path, FILE.paused), { force: true });
}

function parse<T>(schema: z.ZodType<T>, body: unknown): T {
  const result = schema.safeParse(body);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new HttpError(400, `${issue?.path.join(".") || "body"}: ${issue?.message}`);
}

/**
 * Adds a person's text to a file that the loop may be taking text out of at this very moment.
 * The issue's lock is held for as long as an agent runs, so it cannot be waited for. The loop keeps what is appended,
 * except between its reading the file and replacing it; so the text is looked for once that can no longer be going on.
 */
async function appendText(folder: Confined, name: string, text: string): Promise<void> {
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
