// Files that hold both the package's own description and settings of the check.
import { applyEdits, modify, parse } from "jsonc-parser";
import { nameOf } from "./paths.js";
import type { Reach } from "./reach.js";
import { lineEnd, sourceOf, squeezed } from "./source.js";

export interface Manifest {
  /** What belongs to the check, by a name for people. Formatting does not show in the values. */
  settings(text: string): Map<string, string>;
  /** `code` with the settings of `donor`. */
  blend(code: string, donor: string): string;
}

const PACKAGE_KEYS =
  "workspaces jest vitest ava mocha tap c8 nyc xo standard tsd eslintConfig eslintIgnore prettier stylelint babel".split(
    " ",
  );
const PYTHON = "pytest|coverage|mypy|pyright|basedpyright|ty|ruff|black|isort|flake8|pylint|pycodestyle|pydocstyle";
const CARGO =
  /^(workspace\.)?lints\b|^test\b|^(lib|bin|example)\.(test|doctest|harness)$|^package\.autotests$|^profile\.test\b/;
const TOML = { literals: /(#.*)|"""(?:\\[\s\S]|[^\\])*?"""|'''[\s\S]*?'''|"(?:\\.|[^"\\\n])*"|'[^'\n]*'/ };
const MEMBERS = /^workspace\.(members|default-members|exclude)$/;

/** `forOldCode` also takes what new tests need, and leaves out members that old code may not have. */
export function manifestAt(path: string, reach: Reach, forOldCode = false): Manifest | undefined {
  const name = nameOf(path);
  const runners = ["tox", "hatch", "poe", "pdm"].filter((program) => reach.programs.has(program));
  const tools = [
    PYTHON,
    ...runners.map((runner) => ({ tox: "tox|testenv", hatch: "hatch\\.envs", pdm: "pdm\\.scripts" })[runner] ?? runner),
  ].join("|");
  if (name === "package.json") return packageJson([...(reach.scripts.get(path) ?? [])]);
  if (name === "pnpm-workspace.yaml") return pnpmWorkspace;
  if (name === "pyproject.toml") return tables(false, new RegExp(`^tool\\.(${tools})\\b`));
  if (name === "setup.cfg" || name === "tox.ini") return tables(true, new RegExp(`^(tool:)?(${tools})\\b`));
  if (name === "Cargo.toml") return tables(false, CARGO, forOldCode ? /(^|\.)dev-dependencies\b/ : MEMBERS);
  return undefined;
}

/** JSON whose spacing, comments and order of keys do not show. */
export function canonical(value: unknown): string {
  const sorted = (_: string, each: unknown): unknown =>
    each?.constructor === Object
      ? Object.fromEntries(Object.entries(each as object).toSorted(([a], [b]) => (a < b ? -1 : 1)))
      : each;
  return JSON.stringify(value, sorted);
}

function packageJson(scripts: string[]): Manifest {
  const places = [...scripts.map((name) => ["scripts", name]), ...PACKAGE_KEYS.map((key) => [key])];
  const valuesOf = (text: string): unknown[] => {
    const all = parse(text);
    return places.map((place) => place.reduce((value, key) => value?.[key], all));
  };
  const labelOf = ([key, script]: string[]): string =>
    script ? `the \`${script}\` script` : `the \`${key}\` settings`;
  return {
    settings: (text) =>
      new Map(
        valuesOf(text).flatMap((value, i) =>
          value === undefined ? [] : [[labelOf(places[i] ?? []), canonical(value)]],
        ),
      ),
    blend(code, donor) {
      const [own, given] = [valuesOf(code), valuesOf(donor)];
      const [all, indent = "  "] = [parse(code), /^[ \t]+/m.exec(code)?.[0]];
      if ([all, all?.scripts ?? {}].some((value) => value?.constructor !== Object)) return donor;
      const formattingOptions = { insertSpaces: indent[0] === " ", tabSize: indent[0] === " " ? indent.length : 4 };
      return places.reduce(
        (text, place, i) =>
          canonical(own[i]) === canonical(given[i])
            ? text
            : applyEdits(text, modify(text, place, given[i], { formattingOptions })),
        code,
      );
    },
  };
}

const PACKAGES = /^packages:.*(?:\r?\n[ \t#-].*)*/m;

const pnpmWorkspace: Manifest = {
  settings(text) {
    const globs = PACKAGES.exec(text)?.[0]
      .replace(/^packages:|#.*/g, "")
      .match(/(?!\.(?!\S))[!\w.*@][^\s"',\]]*/g);
    return new Map(globs ? [["`packages`", canonical(globs)]] : []);
  },
  blend: (code, donor) => `${PACKAGES.exec(donor)?.[0] ?? ""}\n${code.replace(PACKAGES, "")}`,
};

interface Table {
  name: string;
  /** Tells `[[bin]]` tables apart. */
  id: string;
  header: string;
  entries: { key: string; text: string; value: string }[];
}

function tablesOf(whole: string, isIni: boolean): Table[] {
  const text = whole.replace(/(?<=[^\n])$/, "\n");
  const { code, bare } = sourceOf(text, isIni ? { literals: /(?<=^|\n)([ \t]*[#;].*)/ } : TOML);
  const all: Table[] = [{ name: "", id: "", header: "", entries: [] }];
  for (let at = 0, end = 0; at < text.length; at = end) {
    end = isIni ? at + code.slice(at).search(/\n(?!\s{0,200}[ \t]\S)/) : lineEnd(code, at);
    const [line, table] = [bare.slice(at, ++end), all.at(-1) as Table];
    const name = /^\s*\[+(?!\[)(.*?)(?<!\])\]+\s*$/.exec(line)?.[1]?.replace(/["'\s]/g, "");
    const key = (/^[^=]*/.exec(line)?.[0] ?? "").replace(/["'\s]/g, "");
    if (name) all.push({ name, id: name, header: text.slice(at, end), entries: [] });
    else
      table.entries.push({
        key: [table.name, key].filter(Boolean).join("."),
        text: text.slice(at, end),
        value: squeezed(line),
      });
    if (key === "name" && table.header.includes("[[")) table.id += squeezed(line);
  }
  return all;
}

function tables(isIni: boolean, ...patterns: RegExp[]): Manifest {
  const isOurs = (key: string): boolean => patterns.some((pattern) => pattern.test(key));
  const ours = (table?: Table) => table?.entries.filter(({ key }) => isOurs(key)) ?? [];
  const print = (header: string, entries: Table["entries"]): string =>
    header + entries.map(({ text }) => text).join("");
  return {
    settings(text) {
      const found = new Map<string, string>();
      for (const table of tablesOf(text, isIni)) {
        for (const { key, value } of ours(table).filter(({ value }) => value)) {
          const label = `\`${isOurs(table.name) ? `[${table.id.replace(/name="(.*)"/, " $1")}]` : key}\``;
          found.set(label, [...(found.get(label)?.split("\n") ?? []), value].sort().join("\n"));
        }
      }
      return found;
    },
    blend(code, donor) {
      const [own, given] = [tablesOf(code, isIni), tablesOf(donor, isIni)];
      const kept = own
        .filter(({ name }) => !isOurs(name))
        .map(({ id, header, entries }) =>
          print(header, [
            ...ours(given.find((table) => table.id === id)),
            ...entries.filter(({ key }) => !isOurs(key)),
          ]),
        );
      const isMissing = (table: Table): boolean =>
        !table.header.includes("[[") && ours(table).length > 0 && own.every(({ id }) => id !== table.id);
      const added = given.filter((table) => isOurs(table.name) || isMissing(table));
      return [...kept, ...added.map((table) => print(table.header, ours(table)))].join("");
    },
  };
}
