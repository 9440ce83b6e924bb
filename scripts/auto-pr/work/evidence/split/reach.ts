// What the check's commands lead to.
import { posix } from "node:path";
import { callsOf } from "../../../config/commands/calls.js";
import { MAKEFILES } from "../../../config/makefile.js";
import { manifestOf, scriptsOf } from "../../../config/packages.js";
import type { Tree } from "../../../config/tree.js";

export interface Reach {
  /** The names of scripts, by the path of their package.json. */
  scripts: Map<string, Set<string>>;
  /** The targets that are asked for, by the path of a Makefile or justfile. "" is the first. */
  targets: Map<string, Set<string>>;
  /** Scripts and settings that a command names. They need not exist. */
  files: Set<string>;
  programs: Set<string>;
  runsDoctests: boolean;
}

export const PYTEST_SETTINGS = ["pyproject.toml", "setup.cfg", "tox.ini", "pytest.ini"];
export const JUSTFILES = ["justfile", "Justfile", ".justfile"];

const MARK = "auto-pr-script";
const INTERPRETER =
  /^(node|tsx|ts-node|zx|bun|deno|python[\d.]*|ruby|perl|php|zsh|source|\.|go(?= run))( run)?( -\S+)* /;
const NAMING_FLAG =
  /(?:^| )(?:-[cpr]|--(?:config(?:-file)?|project|rcfile|require|import|loader|ignore-path))[ =](\S+)/g;
/** The check may run the program itself, which is still the code under test. */
const PRODUCT = /^(?:\.\/)?(?:src|lib|bin|cmd)\/(?!.*(?:check|test|lint|verify|\bci\b))/;
const IMPLIED: Record<string, string[]> = {
  nox: ["noxfile.py"],
  "pre-commit": [".pre-commit-config.yaml"],
  turbo: ["turbo.json"],
  task: ["Taskfile.yml"],
};

export function reachOf(trees: readonly Tree[], check: readonly string[]): Reach {
  const reach: Reach = {
    scripts: new Map(),
    targets: new Map(),
    files: new Set(),
    programs: new Set(),
    runsDoctests: false,
  };
  const add = (map: Reach["scripts"], path: string, names: string[]) =>
    map.set(path, new Set([...(map.get(path) ?? []), ...names]));
  const follow = (tree: Tree, command: string, seen: Set<string>): void => {
    for (const { directory, text } of callsOf(tree, command, seen)) {
      const [program = "", ...args] = text.split(" ");
      const take = (flag: string) => (args.includes(flag) ? args.splice(args.indexOf(flag), 2)[1] : undefined);
      reach.programs.add(program);
      reach.runsDoctests ||= text.includes("doctest");
      if (program === MARK)
        add(reach.scripts, posix.join(directory, "package.json"), [decodeURIComponent(args.join(""))]);
      else if (program === "make" || program === "just") {
        const [here, file] = [tree.at(`/${directory}`).at(take("-C") ?? "."), take("-f")];
        const targets = args.filter((arg) => !/^-|=/.test(arg));
        if (targets.length === 0) targets.push("");
        for (const name of file ? [file] : program === "make" ? MAKEFILES : JUSTFILES) {
          add(reach.targets, posix.join(here.directory, name), targets);
          const used = recipesUsed(here.text(name), targets);
          for (const [, included = ""] of used.matchAll(/^-?include (\S+)/gm))
            reach.files.add(posix.join(here.directory, included));
          if (program === "just" || file)
            follow(here, (used.match(/^[ \t].*/gm) ?? []).join("\n").replace(/^\s+[@-]*/gm, ""), seen);
        }
      } else {
        const flagged = Array.from(text.matchAll(NAMING_FLAG), ([, value = ""]) => value);
        const rest = text.replace(NAMING_FLAG, "");
        const isRun = INTERPRETER.test(rest) && !rest.startsWith("node --check ");
        const script = (isRun ? rest.replace(INTERPRETER, "").split(" ", 1) : []).filter((path) => !PRODUCT.test(path));
        const implied = Object.hasOwn(IMPLIED, program) ? (IMPLIED[program] ?? []) : [];
        for (const file of [program, ...script, ...flagged, ...implied]) reach.files.add(posix.join(directory, file));
      }
    }
  };
  for (const tree of trees) {
    for (const command of check) follow(marking(tree), command, new Set());
    reach.runsDoctests ||= tree.text(...PYTEST_SETTINGS).includes("--doctest");
  }
  return reach;
}

/** `callsOf` does not say which scripts it went through, so each is made to say its own name first. */
function marking(tree: Tree, views = new Map<string, Tree>()): Tree {
  const marked = (): string => {
    const scripts = [...scriptsOf(tree)].map(([name, text]) => [name, `${MARK} ${encodeURIComponent(name)}\n${text}`]);
    return JSON.stringify({ ...manifestOf(tree), scripts: Object.fromEntries(scripts) });
  };
  const view = views.get(tree.directory) ?? {
    ...tree,
    text: (...files) => (files[0] === "package.json" ? marked() : tree.text(...files)),
    at: (path) => marking(tree.at(path), views),
  };
  views.set(tree.directory, view);
  return view;
}

/** A Makefile or justfile without its comments, and without the rules and variables that these targets never name. */
export function recipesUsed(text: string, targets: readonly string[]): string {
  const lines = text
    .replace(/\r|^[ \t]*#.*|(?<![ \t])[ \t]+##.*|^\.PHONY\b(.*\\\r?\n)*.*/gm, "")
    .replace(/\\\n\s*/g, " ");
  const parts = (lines.match(/^\S.*(\n+[ \t].*)*/gm) ?? []).map((part) => {
    const variable = /^(?!SHELL|MAKE|PATH|GO[A-Z]*FLAGS)(\w+)\s*[:?+]*=/.exec(part)?.[1];
    const rule = /^(?!export |set |if)@?(\w[^:=%$\n]*):(?!=)/.exec(part)?.[1];
    return {
      text: part.replace(/\n+/g, "\n"),
      names: (variable ?? rule)?.trim().split(/\s+/),
      isRule: !variable && Boolean(rule),
    };
  });
  const first = targets.includes("") ? parts.find(({ isRule }) => isRule) : undefined;
  const used = new Set(
    parts.filter((part) => part === first || (part.names?.some((name) => targets.includes(name)) ?? true)),
  );
  const unnamed = new Map<string, typeof parts>();
  for (const part of parts) {
    for (const name of part.names ?? []) {
      if (!unnamed.has(name)) unnamed.set(name, []);
      unnamed.get(name)?.push(part);
    }
  }
  for (const { text } of used) {
    // In a recipe only a variable or a further `make` names another part: `go build` does not name the target `build`.
    const naming = text.match(/^\S.*|\$[({]\w+|\{\{.{0,200}?\}\}|\b(make|MAKE|just)\b.*/gm) ?? [];
    for (const word of naming.join(" ").match(/[\w./-]+/g) ?? []) {
      for (const part of unnamed.get(word)?.splice(0) ?? []) used.add(part);
    }
  }
  return parts
    .filter((part) => used.has(part))
    .map((part) => part.text)
    .join("\n");
}
