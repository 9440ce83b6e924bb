// What the operator reads, and is asked, before anything is created, and sees while it is.
import { canAsk, confirm, type Dialogue } from "../system/ask.js";
import { usageProblem } from "../system/problem.js";
import type { NewIssue } from "./new-issue.js";

/** The part of a command's call that `create` and `import` pass on. */
export interface IntakeCall extends Dialogue {
  options: { yes?: boolean; dryRun?: boolean };
}

export interface Entry extends NewIssue {
  /** How it stands, if there is nothing to create for it. */
  settled?: string;
}

/** With more than these, only the first is shown with its text, except in a dry run. */
const MOST_SHOWN_WHOLE = 10;

const WIDTH = 24;

export function preview({ options, print }: IntakeCall, entries: readonly Entry[]): void {
  const places = new Map(entries.map(({ key }, i) => [key, i + 1]));
  const fresh = entries.filter(({ settled }) => !settled);
  const isWhole = options.dryRun || fresh.length <= MOST_SHOWN_WHOLE;
  const width = String(entries.length).length + 1;
  const blocks = entries.map((entry, i) => {
    const { title, body, labels, dependsOn, dependsOnIssues = [], notes = [] } = entry;
    const head = `${String(i + 1).padStart(width)}. ${title}`;
    if (entry.settled) return `${head} (${entry.settled})`;
    const after = [...dependsOn.map((key) => `item ${places.get(key)}`), ...dependsOnIssues.map((each) => `#${each}`)];
    const facts = Object.entries({ labels, after }).flatMap(([name, values]) =>
      values.length > 0 ? `${name}: ${values.join(", ")}` : [],
    );
    const text = body.trim() && (isWhole || entry === fresh[0]) ? body.trimEnd().split("\n") : [];
    const lines = [facts.join("; "), ...notes.map((note) => `note: ${note}`), ...text.map((line) => `| ${line}`)];
    return [head, ...lines.filter(Boolean).map((line) => `${" ".repeat(width + 2)}${line}`.trimEnd())].join("\n");
  });
  print(`${blocks.join("\n")}\n`);
  if (!isWhole) print("--dry-run shows the text of every one.");
}

/** Whether to go ahead with `action`, such as "create 3 issues in acme/app". It never waits where nobody can answer. */
export async function isApproved({ options, signal, print }: IntakeCall, action: string): Promise<boolean> {
  if (options.dryRun) {
    print(`Would ${action}. Nothing was changed.`);
    return false;
  }
  if (options.yes) return true;
  if (!canAsk())
    throw usageProblem("there is no terminal to ask on, so nothing was changed", `Add --yes to ${action}.`);
  if (await confirm(`${action.replace(/^./, (first) => first.toUpperCase())}?`, signal)) return true;
  print("Nothing was changed.");
  return false;
}

/** On a terminal the bar stays below the lines. In a pipe each line has the count instead. */
export function progressBar({ print }: Pick<IntakeCall, "print">, total: number) {
  const isLive = process.stdout.isTTY && process.env.TERM !== "dumb";
  let done = 0;
  const close = (): void => void (isLive && process.stdout.write("\r\x1b[K"));
  const draw = (): void => {
    const filled = Math.floor((WIDTH * done) / Math.max(total, 1));
    if (isLive) process.stdout.write(`${"█".repeat(filled)}${"░".repeat(WIDTH - filled)} ${done}/${total}`);
  };
  const say = (text: string): void => {
    close();
    print(text);
    draw();
  };
  draw();
  return {
    /** Prints a line for one more thing done. */
    advance(text: string): void {
      done++;
      say(isLive ? text : `[${done}/${total}] ${text}`);
    },
    say,
    close,
  };
}
