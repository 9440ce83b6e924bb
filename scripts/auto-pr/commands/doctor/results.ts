import type { Dialogue } from "../../system/ask.js";
import { asProblem } from "../../system/problem.js";
import { plural } from "../../text/format.js";

/** Prints a line for each thing that doctor looks at, and counts what is wrong. */
export interface Results {
  /** Returns the test's value if it passed. */
  examine<T>(name: string, test: () => Promise<T> | T, describe?: (value: T) => string): Promise<T | undefined>;
  say(mark: "ok" | "note" | "warn" | "...", name: string, text: string, ...more: (string | undefined)[]): void;
  fail(name: string, error: unknown): void;
  /** The same, with `suffix` after each name. */
  withSuffix(suffix: string): Results;
  /** Returns the exit code. */
  conclude(): number;
}

export function newResults(call: Dialogue, suffix = "", marks: string[] = []): Results {
  const { print, signal } = call;
  const say = (mark: string, name: string, text: string, ...more: (string | undefined)[]): void => {
    marks.push(mark);
    const lines = more.flatMap((each) => (each ? each.split("\n") : []));
    print([`${mark.padEnd(6)}${name}${suffix}: ${text}`, ...lines].join("\n        "));
  };
  const fail = (name: string, error: unknown): void => {
    signal.throwIfAborted();
    const { message, details } = asProblem(error);
    say("FAIL", name, message, details.detail, details.remedy && `Remedy: ${details.remedy}`);
  };
  return {
    say,
    fail,
    withSuffix: (added) => newResults(call, added, marks),
    async examine(name, test, describe = String) {
      try {
        const value = await test();
        say("ok", name, describe(value));
        return value;
      } catch (error) {
        return void fail(name, error);
      }
    },
    conclude() {
      const [failures = 0, warnings = 0] = ["FAIL", "warn"].map((mark) => marks.filter((m) => m === mark).length);
      const also = warnings > 0 ? ` See the ${plural(warnings, "warning")} above.` : "";
      print(`\n${failures > 0 ? `${failures} to mend.` : "Ready."}${also}`);
      return failures > 0 ? 1 : 0;
    },
  };
}
