// What the sandbox kept from a command, each with the setting that would allow it.

import { existsSync, lstatSync } from "node:fs";
import { dirname, join, normalize } from "node:path";
import type { Environment } from "../system/environment.js";
import { isWithin, readIfPresent } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { findProgram } from "../system/programs.js";
import { lastLines } from "../text/format.js";
import { isLoopback, verdictOn } from "./hosts.js";
import type { Places, View } from "./sandbox.js";
import { isShown } from "./view.js";

export interface Refusal {
  setting: "hosts" | "ports" | "read" | "write";
  value: string;
  /** The program did not ask the proxy, so no setting alone will do. */
  isDirect?: boolean;
}

interface Context {
  /** The operator's. */
  env: Environment;
  view: View;
  places: Places;
  hosts: readonly string[];
  ports: readonly number[];
  /** By the proxy. */
  refused: readonly string[];
}

/** Node gives ENOENT for a directory that it may not make. */
const READ_ONLY = /EROFS|Read-only file system|ENOENT: no such file or directory, mkdir /i;
const NO_PROGRAM = /(?:: [‘']?)([\w.+-]+)[’']?: (?:(?:command )?not found|No such file or directory)$/;
const ABSENT = /ENOENT|No such file|not found|cannot (open|find)|can't open|does(?: not|n't) exist|non-?exist/i;
const UNRESOLVED =
  /(?:getaddrinfo E\w+|Could not resolve host:?|dial tcp: lookup|Failed to resolve) '?([\w-]+(?:\.[\w-]+)+)/g;
const UNCONNECTED = /(?:127\.0\.0\.1|localhost|::1)["'\])]*(?::|,? port[ =])(\d{4,5})/g;

/** Only the proxy knows what it refused. The rest is read from the output, and held against what really is outside. */
export function refusalsIn(output: string, context: Context): Refusal[] {
  const lines = lastLines(output, 400)
    .split("\n")
    .map((line) => line.slice(0, 1000));
  const all = [
    ...context.refused.map((entry): Refusal => {
      const [, host = "", port = ""] = /^(.*):(\d+)$/.exec(entry) ?? [];
      return isLoopback(host) ? { setting: "ports", value: port } : { setting: "hosts", value: entry };
    }),
    ...lines.flatMap((line) => [
      ...hostsIn(line, context),
      ...portsIn(line, context),
      ...pathsIn(line, context),
      ...programsIn(line, context),
    ]),
  ];
  return [...new Map(all.toReversed().map((each) => [`${each.setting} ${each.value}`, each])).values()].reverse();
}

function hostsIn(line: string, { hosts }: Context): Refusal[] {
  return Array.from(line.matchAll(UNRESOLVED), ([, host = ""]) => host)
    .filter((host) => verdictOn({ host, port: 443 }, hosts) !== "unwanted")
    .map((value) => ({ setting: "hosts", value, isDirect: true }));
}

function portsIn(line: string, { ports }: Context): Refusal[] {
  if (!/refused|Failed to connect/i.test(line)) return [];
  return Array.from(line.matchAll(UNCONNECTED), ([, port = ""]) => port)
    .filter((port) => !ports.includes(Number(port)) && isListening(Number(port)))
    .map((value) => ({ setting: "ports", value }));
}

function isListening(port: number): boolean {
  const listener = new RegExp(`:${port.toString(16).padStart(4, "0")} \\w+:0000 0A `, "i");
  return ["tcp", "tcp6"].some((name) => listener.test(String(readIfPresent(`/proc/net/${name}`))));
}

function pathsIn(line: string, { view, places }: Context): Refusal[] {
  const isWrite = READ_ONLY.test(line);
  if (!isWrite && !ABSENT.test(line)) return [];
  // A program's own name comes first, and what it wanted last.
  const named = line.match(/(?<=['"‘`])\/[^'"’`]+(?=['"’`])|(?<=^|[\s(=])\/[^\s'"`:,)]+/g) ?? [];
  return named.slice(isWrite ? -1 : -3).flatMap((given): Refusal[] => {
    const isAtHome = isWithin(given, places.home);
    const path = normalize(isAtHome ? join(view.home, given.slice(places.home.length)) : given);
    const own = [places.worktree, places.scratch, places.git, "/proc", "/dev", ...view.writable];
    if (own.some((top) => isWithin(path, top))) return [];
    const value = asSetting(path, view);
    if (isWrite) return /ENOENT/.test(line) && !isShown(path, view) ? [] : [{ setting: "write", value }];
    const isThere = isAtHome
      ? leniently(() => lstatSync(given))
      : isShown(path, view) || [...view.readable, ...own, "/tmp"].some((each) => isWithin(each, path));
    return !isThere && existsSync(path) ? [{ setting: "read", value }] : [];
  });
}

/** One on the operator's PATH is installed, but lies where nothing is shown, as in the clone. */
function programsIn(line: string, { env, view }: Context): Refusal[] {
  const name = NO_PROGRAM.exec(line)?.[1];
  const path = name && findProgram(name, "/", env.PATH);
  // The clone's packages are kept from a worktree with no sandbox too.
  if (!path || isShown(path, view) || path.includes("/node_modules/")) return [];
  const top = dirname(dirname(path));
  return [{ setting: "read", value: asSetting(existsSync(join(top, "pyvenv.cfg")) ? top : dirname(path), view) }];
}

function asSetting(path: string, { home }: View): string {
  return isWithin(path, home) ? `~${path.slice(home.length)}` : path;
}
