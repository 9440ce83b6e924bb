import type { Tree } from "./tree.js";

export const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];

/** Each target with the shell lines that it runs. A prerequisite is the line `make <it>`. */
export function targetsOf(tree: Tree): Map<string, string[]> {
  const text = tree.text(...MAKEFILES).replace(/\\\n\s*/g, " ");
  const assignments = text.matchAll(/^(?:export +)?(\w+) *[:?]*= *(.*)/gm);
  const variables = new Map(Array.from(assignments, ([, name, value]) => [name, value]));
  variables.set("MAKE", "make");
  const fill = (line: string): string => line.replace(/\$[({](\w+)[)}]/g, (_, name) => variables.get(name) ?? "");
  const targets = new Map<string, string[]>();
  let current: string[] = [];
  for (const line of text.split("\n")) {
    const rule = /^(\w[\w ./-]*)::?(?![:=])([^#;=]*)(?:;(.*)|#.*)?$/.exec(line);
    if (line.startsWith("\t")) current.push(fill(fill(line)).replace(/^[\s@+-]+/, ""));
    else if (/^[^\s#][^=]*:/.test(line)) current = [];
    if (!rule) continue;
    const [, names = "", needs = "", recipe] = rule;
    current.push(...(fill(needs).match(/[^\s|]+/g) ?? []).map((need) => `make ${need}`), ...(recipe ? [recipe] : []));
    for (const name of names.trim().split(/ +/)) {
      current.unshift(...(targets.get(name) ?? []));
      targets.set(name, current);
    }
  }
  return targets;
}
