import type { Tree } from "../tree.js";
import { type Call, callsOf } from "./calls.js";
import { isWork, toolOf } from "./looks.js";

/** Arguments that change how a result is shown, not what is checked. */
const COSMETIC =
  /^(-[vqB]+|--|\.|\.\/\.\.\.|run|--(verbose|quiet|run|ci|locked|frozen|noEmit|no-fix|no-fail-fast)|--?(cov|colou?r|reporter|junit|durations|output-format|cache).*)$/;
const WIDENING = /^(--(workspace|all|all-targets|typecheck)|-race|-D|-Dwarnings)$/;

/** Whether the commands of `check` already do all that `command` does, however either is spelled. */
export function isCovered(tree: Tree, command: string, check: readonly string[]): boolean {
  if (check.includes(command)) return true;
  const done = check.flatMap((part) => workOf(tree, part));
  return coversAll(done, workOf(tree, command));
}

export function workOf(tree: Tree, command: string): Call[] {
  return callsOf(tree, command).filter(isWork);
}

export function coversAll(done: readonly Call[], wanted: readonly Call[]): boolean {
  return wanted.length > 0 && wanted.every((call) => done.some((other) => covers(other, call)));
}

/** A run that names no paths covers one that names some, and compiled tests cover the build. */
function covers(done: Call, wanted: Call): boolean {
  if (done.directory !== wanted.directory) return false;
  const compiled = toolOf(wanted).replace(/^(cargo|go) (build|check)$/, "$1 test");
  if (![toolOf(wanted), compiled].includes(toolOf(done))) return false;
  const [has, needs] = [argumentsOf(done), argumentsOf(wanted)];
  const isWhole = has.every((word) => word.startsWith("-"));
  return (
    has.every((word) => needs.includes(word) || WIDENING.test(word)) &&
    needs.every((word) => has.includes(word) || (isWhole && !word.startsWith("-")))
  );
}

function argumentsOf(call: Call): string[] {
  const words = call.text
    .replace(/ -D warnings\b/, " -Dwarnings")
    .replace(/ --all( |$)/, " --workspace$1")
    .split(" ");
  return words.slice(toolOf(call).split(" ").length).filter((word) => !COSMETIC.test(word));
}
