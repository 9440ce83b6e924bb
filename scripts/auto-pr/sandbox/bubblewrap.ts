import { copyFileSync, existsSync, lstatSync, readlinkSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../system/environment.js";
import { isWithin } from "../system/files.js";
import { TOOL_DIRECTORY } from "../system/package.js";
import { usageProblem } from "../system/problem.js";
import { findProgram } from "../system/programs.js";
import { PROXY_SOCKET } from "./proxy.js";
import type { Backend, Policy } from "./sandbox.js";
import { exported, words } from "./wrapper.js";

/** Above the ports that the system gives out. */
const PROXY_PORT = 61080;

const ISOLATION = ["--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"];

const REMEDY = [
  "On Ubuntu 24.04 and later, load bubblewrap's AppArmor profile:",
  "  sudo apt-get install apparmor-profiles",
  "  sudo install -m 644 /usr/share/apparmor/extra-profiles/bwrap-userns-restrict /etc/apparmor.d/",
  "  sudo apparmor_parser -r /etc/apparmor.d/bwrap-userns-restrict",
  "In Docker, start the container with:",
  "  --security-opt seccomp=unconfined --security-opt apparmor=unconfined --security-opt systempaths=unconfined",
].join("\n");

export function bubblewrap(env: Environment): Backend {
  if (process.platform !== "linux") {
    throw usageProblem("bubblewrap is only for Linux", "Set `sandbox.command` to another wrapper, such as srt.");
  }
  const program = findProgram("bwrap", "/", env.PATH);
  if (!program) {
    throw usageProblem("bubblewrap is not installed", `Install it: sudo apt-get install bubblewrap\n${REMEDY}`);
  }
  return {
    name: "bubblewrap",
    remedy: REMEDY,
    hasOwnNetwork: false,
    scripts: (policy) => ({
      enter: `exec ${words(program, ...ISOLATION, ...mounts(policy))} --chdir / -- "$@"`,
      start: `${relay(policy)}\nexec "$@"`,
    }),
  };
}

/** The root starts empty, so a socket or a secret in a place that nobody thought of is not there. */
function mounts({ places, readable, writable, hidden }: Policy): string[] {
  const [empty, link] = [join(places.given, "empty"), join(places.given, "gitfile")];
  writeFileSync(empty, "");
  writeFileSync(link, `gitdir: ${places.git}\n`);
  const isShown = (path: string): boolean =>
    [...readable, ...writable].some((top) => isWithin(path, top)) && existsSync(path);
  const hide = (path: string): string[] =>
    statSync(path).isDirectory() ? ["--tmpfs", path] : ["--ro-bind", empty, path];
  const show = (path: string): string[] =>
    /^\/(s?bin|lib\w*)$/.test(path) && lstatSync(path).isSymbolicLink()
      ? ["--symlink", readlinkSync(path), path]
      : ["--ro-bind-try", path, path];
  const list = [
    ["--dev", "/dev"],
    ["--proc", "/proc"],
    ["--tmpfs", "/tmp"],
    ["--tmpfs", "/var/tmp"],
    // Root needs no capability to write here.
    ...["/proc/sys", "/proc/sysrq-trigger"].map(show),
    ...hidden.filter(isShown).map(hide),
    ...readable.map(show),
    ...writable.map((path) => ["--bind", path, path]),
    ...(existsSync(join(places.worktree, ".git")) ? [["--ro-bind", link, join(places.worktree, ".git")]] : []),
  ];
  // A mount covers all that was mounted below it before.
  const depth = (mount: string[]): number => (mount.at(-1) as string).split("/").length;
  return [...list.toSorted((a, b) => depth(a) - depth(b)).flat(), "--remount-ro", "/"];
}

/** The only way out is a socket among the given files, and programs know only of ports. */
function relay({ places, ports }: Policy): string {
  const script = join(places.given, "relay.mjs");
  copyFileSync(join(TOOL_DIRECTORY, "sandbox/relay.js"), script);
  const [proxy, own] = [`http://127.0.0.1:${PROXY_PORT}`, "localhost,127.0.0.1,::1"];
  const java = ["http", "https"]
    .map((kind) => `-D${kind}.proxyHost=127.0.0.1 -D${kind}.proxyPort=${PROXY_PORT}`)
    .join(" ");
  const pairs = [`${PROXY_PORT}=${PROXY_SOCKET}`, ...ports.map((port) => `${port}=${port}`)];
  return [
    // This waits until the relay closes its output, which it does once it listens.
    `: "$(/usr/bin/env -i ${words(process.execPath, script, ...pairs)} </dev/null 2>/dev/null &)"`,
    exported({
      HTTP_PROXY: proxy,
      HTTPS_PROXY: proxy,
      http_proxy: proxy,
      https_proxy: proxy,
      NO_PROXY: own,
      no_proxy: own,
    }),
    "export NODE_USE_ENV_PROXY=1",
    `export MAVEN_OPTS="$MAVEN_OPTS ${java} -Daether.connector.http.useSystemProperties=true" GRADLE_OPTS="$GRADLE_OPTS ${java}"`,
  ].join("\n");
}
