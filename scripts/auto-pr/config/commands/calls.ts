// What a command runs in the end, through package scripts, make targets and the repository's shell scripts.
import { targetsOf } from "../makefile.js";
import type { Tree } from "../tree.js";
import { type Body, scriptsCalled } from "./scripts.js";
import { bareCommand, simpleCommands } from "./words.js";

export interface Call {
  directory: string;
  /** A program and its arguments, without launchers such as `npx`. */
  text: string;
  /** Only the name of a script or target, whose own calls follow. */
  isName?: boolean;
}

export function callsOf(start: Tree, command: string, seen = new Set<string>()): Call[] {
  const calls: Call[] = [];
  const outer: Tree[] = [];
  let tree = start;
  for (const words of simpleCommands(command).map(bareCommand)) {
    const text = words.join(" ");
    const key = `${tree.directory}\0${text}`;
    if (text === "(") outer.push(tree);
    else if (text === ")") tree = outer.pop() ?? tree;
    else if (words[0] === "cd") tree = tree.at(words[1] ?? ".");
    else if (text && !seen.has(key)) {
      seen.add(key);
      const bodies = scriptsCalled(tree, words) ?? recipesCalled(tree, words) ?? shellScript(tree, words);
      calls.push({ directory: tree.directory, text, isName: Boolean(bodies) });
      for (const body of bodies ?? []) calls.push(...callsOf(body.tree, body.text, seen));
    }
  }
  return calls;
}

function recipesCalled(from: Tree, [program, ...args]: string[]): Body[] | undefined {
  if (program !== "make") return undefined;
  const tree = args.includes("-C") ? from.at(args.splice(args.indexOf("-C"), 2)[1] ?? ".") : from;
  const targets = targetsOf(tree);
  const named = args.filter((arg) => !/^-|=/.test(arg));
  const lines = (named.length > 0 ? named : [...targets.keys()].slice(0, 1)).flatMap((name) => targets.get(name) ?? []);
  return lines.length > 0 ? lines.map((text) => ({ tree, text })) : undefined;
}

function shellScript(tree: Tree, [program = ""]: string[]): Body[] | undefined {
  const text = tree.text(program);
  const isShell = text && (program.endsWith(".sh") || /^#!.*\b(ba)?sh\b/.test(text));
  return isShell ? [{ tree, text: text.replace(/\$\{\w+\}(?=[a-z])/g, "") }] : undefined;
}
