// Questions for the operator. A live display redraws for as long as an issue is at work: emit `rest` before asking.
import { createInterface, type Interface } from "node:readline";
import { usageProblem } from "./problem.js";

interface Input {
  reader: Interface;
  lines: string[];
  hasEnded: boolean;
}

/** One reader for all questions, since a reader that is closed takes with it the lines that it has read ahead. */
let input: Input | undefined;

/** The part of a command's call that a dialogue needs. */
export interface Dialogue {
  signal: AbortSignal;
  print(text: string): void;
}

/** Whether somebody is there to see a question and to answer it. */
export function canAsk(): boolean {
  return Boolean(process.stdin.isTTY && process.stdout.isTTY);
}

export function requireTerminal(remedy: string): void {
  if (!canAsk()) throw usageProblem("--interactive needs a terminal to ask on", remedy);
}

/** The trimmed answer, which is empty once input has ended (Ctrl-D). Throws if `signal` aborts, as on Ctrl-C. */
export async function ask(question: string, signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  process.stdout.write(`${question.trimEnd()} `);
  input ??= openInput();
  if (input.lines.length === 0 && !input.hasEnded) await nextLine(input.reader, signal);
  const answer = input.lines.shift();
  if (answer === undefined) process.stdout.write("\n");
  signal.throwIfAborted();
  return answer?.trim() ?? "";
}

/** Anything but a yes is a no. */
export async function confirm(question: string, signal: AbortSignal): Promise<boolean> {
  return /^y(es)?$/i.test(await ask(`${question} [y/N]`, signal));
}

function openInput(): Input {
  // The terminal does the line editing, so Ctrl-C stays a signal, and no raw mode is left behind by a kill.
  const opened: Input = {
    reader: createInterface({ input: process.stdin, terminal: false }),
    lines: [],
    hasEnded: false,
  };
  opened.reader.on("line", (line) => opened.lines.push(line));
  opened.reader.on("error", () => opened.reader.close());
  opened.reader.on("close", () => {
    opened.hasEnded = true;
  });
  return opened;
}

function nextLine(reader: Interface, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      reader.off("line", finish).off("close", finish);
      signal.removeEventListener("abort", finish);
      // Input that is still being read would keep the process alive.
      process.stdin.pause();
      resolve();
    };
    reader.on("line", finish).on("close", finish);
    signal.addEventListener("abort", finish);
    process.stdin.resume();
  });
}
