// Which of the machine's files are there inside: the system, the toolchains, and what the settings add.

import { existsSync, mkdirSync, readdirSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import type { SandboxSettings } from "../config/schema.js";
import type { Environment } from "../system/environment.js";
import { isWithin } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { messageOf, usageProblem } from "../system/problem.js";
import { localSources } from "./managers.js";
import { homeOf, outsidePath } from "./outside.js";
import type { Operator, View } from "./sandbox.js";

const SYSTEM = "/usr /bin /sbin /lib /lib32 /lib64 /etc /opt /sys /nix/store /gnu/store /snap".split(" ");

/** A directory that holds one of these is an installation, all of which its programs need. */
const MARKERS = [
  "pyvenv.cfg conda-meta shims Cellar tools/image global/5 include/node lib/node_modules lib/pkgconfig",
  "lib/rustlib lib/ruby lib/modules lib/plugins pkg/tool bin/m2.conf",
].flatMap((line) => line.split(" "));

/** Toolchains that a program on PATH finds by itself, by their place in a home directory. */
const STORES = ".rustup .pyenv .nvm .volta .asdf .tool-versions .local/share/mise .local/share/uv/python sdk";

/** The same where a build may install more. Each match is there by itself, in a directory that can be written. */
const INSTALLED = "go/bin/* .cache/node/corepack/v1/*/* .cache/node-gyp/* .local/lib/*/site-packages/*";

/** These write into their toolchain after an install, and would make it fail. They are empty inside. */
const AFTER_INSTALL = ".pyenv/pyenv.d/exec/pip-rehash.bash";

const NAMES_TOOLCHAIN = /^(JAVA_HOME|GOROOT|\w*(CA_CERTS|CA_BUNDLE|CAINFO|CAFILE|CERT_FILE|CERT_DIR)|PIP_CERT)$/i;
const NAMES_LOGIN = ["CLAUDE_CONFIG_DIR", "CODEX_HOME", "GH_CONFIG_DIR", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"];

export function viewOf({ clone, worktrees, env }: Operator, settings: SandboxSettings): View {
  const home = homeOf(env);
  const [read, write] = [pathsIn(settings, "read", clone.root, home), pathsIn(settings, "write", clone.root, home)];
  const main = basename(clone.commonDirectory) === ".git" ? dirname(clone.commonDirectory) : clone.commonDirectory;
  const repositories = [clone.root, main, worktrees];
  const secret = withRealPaths([home, ...repositories, ...NAMES_LOGIN.flatMap((name) => env[name] || [])]);
  const isHarmless = (path: string): boolean =>
    !repositories.some((top) => isWithin(path, top)) &&
    ![...secret, join(home, ".local"), "/tmp"].some((each) => isWithin(each, path));
  const present = (patterns: string): [string, string][] =>
    patterns
      .split(" ")
      .flatMap((pattern) => matchesOf(pattern, env, isHarmless))
      .map((name): [string, string] => [name, outsidePath(name, env)])
      .filter(([, path]) => existsSync(path) && isHarmless(path));
  const [stores, installed] = [present(STORES), present(INSTALLED)];
  const named = [
    ...Object.keys(env).flatMap((name) => (NAMES_TOOLCHAIN.test(name) && env[name]) || []),
    ...localSources(env),
  ].filter((path) => isAbsolute(path) && existsSync(path) && withRealPaths([path]).every(isHarmless));
  const found = [...stores, ...installed, ...present(".local/lib")].map(([, path]) => path);
  const tools = withRealPaths([...programsOn(env, isHarmless), ...found, ...named]).filter(isHarmless);
  const system = SYSTEM.filter((path) => existsSync(path));
  const unwanted = [...secret, ...present(AFTER_INSTALL).map(([, path]) => path)];
  const hidden = [...new Set([...unwanted.map((path) => realpathSync(path)), ...closedIn("/etc", 2)])];
  const all = [...new Set([...system, ...tools, ...withRealPaths(read), realpathSync(process.execPath)])];
  const ownLinks = [...read, ...write, ...named.map((path) => resolve(path))].filter(
    (path) => path !== home && isWithin(path, home),
  );
  return {
    home,
    readable: all.filter((path) => !isShown(path, { readable: all.filter((other) => other !== path), hidden })),
    writable: withRealPaths(write),
    hidden,
    links: [...stores, ...ownLinks.map((path): [string, string] => [path.slice(home.length + 1), path])],
    installed,
  };
}

/** The nearest directory above it decides. */
export function isShown(path: string, { readable, hidden }: Pick<View, "readable" | "hidden">): boolean {
  const nearest = (list: string[]): number =>
    Math.max(0, ...list.filter((top) => isWithin(path, top)).map((top) => top.length));
  return nearest(readable) > 0 && nearest(readable) >= nearest(hidden);
}

function pathsIn(settings: SandboxSettings, key: "read" | "write", root: string, home: string): string[] {
  return settings[key].map((given) => {
    const path = resolve(root, given.replace(/^~(?=\/|$)/, home));
    try {
      if (key === "write" && !existsSync(path)) mkdirSync(path, { recursive: true });
      return path;
    } catch (error) {
      throw usageProblem(`sandbox.write names ${given}, which cannot be made`, "Correct it.", messageOf(error));
    }
  });
}

/** A `*` stands for any name but a link's, which may lead to another project of the operator's. */
function matchesOf(pattern: string, env: Environment, isHarmless: (path: string) => boolean): string[] {
  const [, top, rest] = /^(.*?)\/\*(.*)/.exec(pattern) ?? [];
  if (!top) return [pattern];
  const directory = outsidePath(top, env);
  const entries = (isHarmless(directory) && leniently(() => readdirSync(directory, { withFileTypes: true }))) || [];
  return entries
    .filter((entry) => !entry.isSymbolicLink() && !/^\.|\*/.test(entry.name))
    .flatMap(({ name }) => matchesOf(`${top}/${name}${rest}`, env, isHarmless));
}

/** Each directory of PATH, and whatever its links lead to. */
function programsOn(env: Environment, isHarmless: (path: string) => boolean): string[] {
  const found = new Set<string>();
  const scanned = new Set<string>();
  const add = (path: string): void => {
    const top = installationOf(path, isHarmless) ?? path;
    found.add(top);
    // A Python environment's own programs are links to the Python that made it.
    if (top !== path) scan(join(top, "bin"));
  };
  const follow = (link: string, hops = 0): void => {
    const target = hops < 8 && leniently(() => resolve(realpathSync(dirname(link)), readlinkSync(link)));
    if (!target) return;
    if (!SYSTEM.some((top) => isWithin(target, top)) || isWithin(target, homeOf(env))) add(target);
    follow(target, hops + 1);
  };
  const scan = (directory: string): void => {
    if (scanned.has(directory)) return;
    scanned.add(directory);
    const entries = leniently(() => readdirSync(directory, { withFileTypes: true })) ?? [];
    for (const entry of entries) if (entry.isSymbolicLink()) follow(join(directory, entry.name));
  };
  for (const directory of withRealPaths((env.PATH ?? "").split(delimiter)).filter(isHarmless)) {
    add(directory);
    scan(realpathSync(directory));
  }
  return [...found];
}

function installationOf(path: string, isHarmless: (path: string) => boolean): string | undefined {
  const packages = /^.*?\/node_modules(?=\/)/.exec(path)?.[0];
  const above = [dirname(path), dirname(dirname(path))].filter(isHarmless);
  return packages ?? above.find((top) => MARKERS.some((marker) => existsSync(join(top, marker))));
}

/** Those that exist, and what their links lead to. */
function withRealPaths(paths: readonly string[]): string[] {
  const present = paths.filter((path) => isAbsolute(path) && existsSync(path));
  return [...new Set(present.flatMap((path) => [resolve(path), realpathSync(path)]))];
}

/** What not everybody may read, such as the machine's keys. Root owns them, and so needs no capability to. */
function closedIn(directory: string, depth: number): string[] {
  const entries = leniently(() => readdirSync(directory, { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const path = join(directory, entry.name);
    if (entry.isSymbolicLink()) return [];
    if (((leniently(() => statSync(path).mode) ?? 4) & 4) === 0) return [path];
    return depth > 1 && entry.isDirectory() ? closedIn(path, depth - 1) : [];
  });
}
