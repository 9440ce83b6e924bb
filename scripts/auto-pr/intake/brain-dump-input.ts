import { addAbortSignal } from "node:stream";
import { LARGEST_TEXT_BYTES } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { SECOND } from "../system/time.js";
import { decodeText, normaliseNewlines } from "../text/decode.js";
import { redact } from "../text/secrets.js";

const HOW_TO_GIVE_NOTES = 'Give the text in quotes, or a file, or pipe it in: create "…", create notes.md, create -';

const LONGEST_NOTES = 100_000;
const PATIENCE_MS = 10 * SECOND;

/** A scheduler may leave stdin open and never write to it, so only `-` waits for as long as it takes. */
export async function readPipedNotes(isAskedFor: boolean, signal: AbortSignal): Promise<string> {
  const { stdin } = process;
  if (stdin.isTTY) return "";
  const silence = usageProblem(
    "there are no notes: none were given, and stdin stays open but silent",
    HOW_TO_GIVE_NOTES,
  );
  const timer = isAskedFor ? undefined : setTimeout(() => stdin.destroy(silence), PATIENCE_MS);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of addAbortSignal(signal, stdin) as AsyncIterable<Buffer>) {
      timer?.refresh();
      chunks.push(chunk);
      size += chunk.length;
      if (size > LARGEST_TEXT_BYTES) throw tooLong();
    }
  } finally {
    clearTimeout(timer);
  }
  const text = decodeText(Buffer.concat(chunks));
  if (text.includes("\0")) throw usageProblem("what was piped in is not plain text", "Send it as UTF-8 text.");
  return text;
}

/** As they are saved, and shown to the agent. */
export function tidyNotes(text: string): string {
  const notes = redact(normaliseNewlines(text)).trim();
  if (!notes) throw usageProblem("there are no notes to make issues of", HOW_TO_GIVE_NOTES);
  if (notes.length > LONGEST_NOTES) throw tooLong();
  return notes;
}

function tooLong(): Error {
  return usageProblem("the notes are longer than the limit of 100,000 characters", "Give them in several parts.");
}
