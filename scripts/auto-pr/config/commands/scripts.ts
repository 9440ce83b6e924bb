import { posix } from "node:path";
import { shellQuote } from "../../text/format.js";
import { globPattern, manifestOf, membersOf, scriptsOf } from "../packages.js";
import type { Tree } from "../tree.js";

/** Shell text that a command hands on to. */
export interface Body {
  tree: Tree;
  text: string;
}

const MANAGER = /^(npm|pnpm|yarn|bun)$/;
const WORKSPACE_RUNNER = /^(turbo|lerna|nx)$/;
const LIST_RUNNER = /^(run-[sp]|npm-run-all2?|concurrently)$/;
const EVERY_MEMBER = /^(-r|--recursive|-ws|--workspaces|workspaces|foreach)$/;
const FILTER = /^(--filter|-F|--workspace|workspace)$/;
const DIRECTORY = /^(-C|--dir|--prefix|--cwd)$/;
/** `bun test` is Bun's own runner, not the script. */
const BUILT_IN = /^(\w+ (install|i|ci|add|publish|pack|audit)|bun (test|build))( |$)/;

/** The package scripts that a command starts. Undefined if it starts none. */
export function scriptsCalled(tree: Tree, words: string[]): Body[] | undefined {
  const [program = "", ...args] = words;
  if (MANAGER.test(program)) return BUILT_IN.test(words.join(" ")) ? undefined : throughManager(tree, program, args);
  const isWorkspace = WORKSPACE_RUNNER.test(program);
  if (!isWorkspace && !LIST_RUNNER.test(program)) return undefined;
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const names = args.slice(0, end).map((arg) => arg.replace(/^(npm|pnpm|yarn|bun)(:| run | )/, ""));
  const packages = isWorkspace ? membersOf(tree) : [tree];
  const bodies = packages.flatMap((each) => names.flatMap((name) => bodiesOf(each, name, args.slice(end + 1))));
  return bodies.length > 0 ? bodies : undefined;
}

function throughManager(from: Tree, manager: string, given: string[]): Body[] | undefined {
  const args = given.flatMap((arg) => /^(--(?:filter|workspace|prefix|cwd|dir))=(.*)/.exec(arg)?.slice(1) ?? arg);
  const rest: string[] = [];
  let packages = [from];
  for (let arg = args.shift(); arg !== undefined; arg = args.shift()) {
    const isOwn = rest.length === 0 || manager === "npm";
    if (isOwn && EVERY_MEMBER.test(arg)) packages = membersOf(from);
    else if (isOwn && DIRECTORY.test(arg)) packages = [from.at(args.shift() ?? ".")];
    else if (isOwn && FILTER.test(arg)) packages = filtered(from, args.shift() ?? "");
    else if (arg === "--") rest.push(...args.splice(0));
    else if (!isOwn || !/^(-|run$|run-script$)/.test(arg)) rest.push(arg);
  }
  const [name = "", ...more] = rest;
  const bodies = packages.flatMap((each) => bodiesOf(each, name === "t" ? "test" : name, more));
  if (bodies.length > 0) return bodies;
  // Where there is no such script, all but npm start the program of that name.
  return manager !== "npm" && name ? [{ tree: from, text: rest.map(shellQuote).join(" ") }] : undefined;
}

/** A filter that is not understood stands for every package. */
function filtered(tree: Tree, filter: string): Tree[] {
  const pattern = globPattern(filter === "*" ? "**" : filter);
  const fitting = membersOf(tree).filter((member) =>
    [String(manifestOf(member).name), posix.relative(tree.directory, member.directory)].some((name) =>
      pattern.test(name),
    ),
  );
  return fitting.length > 0 ? fitting : membersOf(tree);
}

/** `wanted` is a name, a glob, or pnpm's `/^prefix/`. */
function bodiesOf(tree: Tree, wanted: string, args: string[]): Body[] {
  const scripts = scriptsOf(tree);
  const pattern = globPattern(wanted.replace(/^\/\^?(.*?)(\.[*+])?\/$/, "$1**"));
  return [...scripts]
    .filter(([name]) => pattern.test(name))
    .flatMap(([name, text]) => [
      scripts.get(`pre${name}`),
      [text, ...args.map(shellQuote)].join(" "),
      scripts.get(`post${name}`),
    ])
    .flatMap((text) => (text ? [{ tree, text }] : []));
}
