import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { parse } from "jsonc-parser";
import type { Clone } from "../git/clone.js";
import { readIfPresent } from "../system/files.js";
import { shellQuote } from "../text/format.js";
import type { RepoEntry, Settings } from "./schema.js";

/** Shell commands, run from the top of the worktree. */
export interface Commands {
  /** Its parts. With none, there is no check. */
  check: string[];
  setup?: string;
}

export type PackageManager = "npm" | "pnpm" | "yarn" | "bun";

const LOCK_FILES: [string, PackageManager][] = [
  ["pnpm-lock.yaml", "pnpm"],
  ["yarn.lock", "yarn"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["package-lock.json", "npm"],
  ["npm-shrinkwrap.json", "npm"],
];

interface Manifest {
  packageManager?: string;
  scripts?: Record<string, string>;
  dependencies?: object;
  devDependencies?: object;
  workspaces?: unknown;
}

/** The entry's own command, else the general setting, else what its directory or the root suggests. */
export async function commandsFor(
  { root }: Pick<Clone, "root" | "git">,
  settings: Settings,
  entry?: RepoEntry,
): Promise<Commands> {
  const path = posix.normalize(entry?.path || ".").replace(/\/$/, "");
  const inside = (command?: string): string | undefined =>
    command && path !== "." ? `cd ${shellQuote(path)} && ${command}` : command;
  const directory = join(root, path);
  const manager = packageManagerOf(directory) ?? packageManagerOf(root) ?? "npm";
  const check = inside(detectCheck(directory, manager)) ?? detectCheck(root, manager);
  const setup = packageManagerOf(directory)
    ? inside(detectSetup(directory, manager))
    : (detectSetup(root, manager) ?? inside(detectSetup(directory, manager)));
  return {
    check: [(entry?.check ?? settings.check ?? check) || []].flat(),
    setup: (entry?.setup ?? settings.setup ?? setup) || undefined,
  };
}

/** The check as one shell command. A part that changes directory, or is several commands, gets a shell of its own. */
export function wholeCheck({ check }: Pick<Commands, "check">): string {
  return check.map((part) => (check.length > 1 && /[;|\n]|\bcd /.test(part) ? `(${part})` : part)).join(" && ");
}

export function packageManagerOf(directory: string): PackageManager | undefined {
  const declared = /^(npm|pnpm|yarn|bun)@/.exec(String(manifestOf(directory).packageManager))?.[1];
  if (declared) return declared as PackageManager;
  return lockFileOf(directory)?.[1] ?? (existsSync(join(directory, "pnpm-workspace.yaml")) ? "pnpm" : undefined);
}

function detectCheck(directory: string, manager: PackageManager): string | undefined {
  const has = (file: string): boolean => existsSync(join(directory, file));
  const text = (file: string): string => String(readIfPresent(join(directory, file)) ?? "");

  const { scripts = {} } = manifestOf(directory);
  // `bun test` is Bun's own runner, not the script.
  if (scripts.test && !scripts.test.includes("no test specified")) {
    return manager === "bun" ? "bun run test" : `${manager} test`;
  }
  if (scripts.check) return `${manager} run check`;

  const makefile = ["GNUmakefile", "makefile", "Makefile"].map(text).join("\n");
  const target = ["check", "test"].find((name) => new RegExp(`^${name}\\s*:(?!=)`, "m").test(makefile));
  if (target) return `make ${target}`;
  if (has("Cargo.toml")) return "cargo test";
  if (has("go.mod")) return "go test ./...";
  if (has("pom.xml")) return `${has("mvnw") ? "./mvnw" : "mvn"} -B test`;

  const python = ["pyproject.toml", "setup.cfg", "tox.ini", "requirements.txt", "requirements-dev.txt"];
  const usesPytest =
    ["pytest.ini", "conftest.py", "tests/conftest.py"].some(has) ||
    python.some((file) => text(file).includes("pytest")) ||
    (has("tests") && ["pyproject.toml", "setup.py"].some(has));
  if (!usesPytest) return undefined;
  if (has("uv.lock")) return "uv run pytest";
  return has("poetry.lock") ? "poetry run pytest" : "pytest";
}

function detectSetup(directory: string, manager: PackageManager): string | undefined {
  const { dependencies, devDependencies, workspaces } = manifestOf(directory);
  const isWorkspace = workspaces || existsSync(join(directory, "pnpm-workspace.yaml"));
  if (!isWorkspace && Object.keys({ ...dependencies, ...devDependencies }).length === 0) {
    return existsSync(join(directory, "poetry.lock")) ? "poetry install" : undefined;
  }
  if (!lockFileOf(directory)) return manager === "npm" ? "npm install --no-package-lock" : `${manager} install`;
  if (manager === "npm") return "npm ci";
  const isModernYarn = manager === "yarn" && existsSync(join(directory, ".yarnrc.yml"));
  return `${manager} install ${isModernYarn ? "--immutable" : "--frozen-lockfile"}`;
}

function lockFileOf(directory: string): [string, PackageManager] | undefined {
  return LOCK_FILES.find(([file]) => existsSync(join(directory, file)));
}

function manifestOf(directory: string): Manifest {
  return parse(String(readIfPresent(join(directory, "package.json")) ?? "")) ?? {};
}
