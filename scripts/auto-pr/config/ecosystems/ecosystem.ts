import { shellQuote } from "../../text/format.js";
import { type Call, callsOf } from "../commands/calls.js";
import { objectionTo } from "../commands/looks.js";
import type { Tree } from "../tree.js";

/** In the order in which they run. Types and tests may need what the build makes. */
export const KINDS = ["format", "lint", "build", "types", "check", "test"] as const;
export type Kind = (typeof KINDS)[number];

export interface Part {
  kind: Kind;
  /** Run from the top of the repository. */
  command: string;
  /** A tool's usual command, which gives way to a script or target that runs the tool. */
  isUsual?: boolean;
}

export interface Ecosystem {
  /** The files that make a directory a project. */
  manifests: string[];
  parts(project: Tree): Part[];
  /** `calls` is what the check runs. */
  setup?(project: Tree, calls: readonly Call[]): string | undefined;
}

const NAMES: Record<Kind, RegExp> = {
  format: /^((test|check|lint|ci)[:_-]?)?(format|fmt|prettier)([:_-]?check)?$/,
  lint: /^((test|check|ci)[:_-])?(lint|eslint|clippy|vet)([:_-](check|ci))?$/,
  build: /^build$/,
  types: /^((test|check|lint|ci)[:_-])?(types?|typing|typescript|tsc|ts|mypy)([:_-]?(check|tests?))?$/,
  check: /^check$/,
  test: /^tests?([:_-](ci|unit|run))?$/,
};

/** The scripts or targets that are named for a kind, the plainest first. */
export function namesFor(kind: Kind, names: Iterable<string>): string[] {
  return [...new Set(names)].filter((name) => NAMES[kind].test(name)).sort((a, b) => a.length - b.length);
}

/** Most formatters write unless they are told not to, so one that is taken has to say that it only checks. */
export function isUsable(project: Tree, kind: Kind, command: string): boolean {
  const calls = callsOf(project, command);
  const texts = [command, ...calls.map(({ text }) => text)].join("\n");
  if (objectionTo(calls) || texts.includes("no test specified")) return false;
  return kind !== "format" || /check|diff|biome| -[cld]\b/.test(texts);
}

export function inside({ directory }: Pick<Tree, "directory">, command: string): string {
  return directory === "." ? command : `cd ${shellQuote(directory)} && ${command}`;
}

/** The parts whose sign is there. */
export function usualParts(project: Tree, rows: [kind: Kind, sign: unknown, command: string][]): Part[] {
  return rows.flatMap(([kind, sign, command]) =>
    sign ? { kind, command: inside(project, command), isUsual: true } : [],
  );
}

/** The files that show which tools a repository runs. */
export function automationOf(project: Tree): string {
  const top = project.at("/");
  const workflows = top.files().filter((file) => file.startsWith(".github/workflows/"));
  return top.text(...workflows, ".pre-commit-config.yaml").replace(/^\s*#.*/gm, "");
}
