// The one wrapper: a script that enters the sandbox, and a second that starts the command once it is inside.

import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../system/environment.js";
import { TAG_VARIABLE } from "../system/strays.js";
import { shellQuote } from "../text/format.js";
import { insideEnvironment, withoutSecrets } from "./environment.js";
import { pathInside } from "./home.js";
import type { Places, Policy, Sandbox } from "./sandbox.js";

export const STARTED = "started";

export function words(...list: readonly string[]): string {
  return list.map(shellQuote).join(" ");
}

export function exported(env: Environment): string {
  return Object.entries(env)
    .filter(([name]) => /^[a-z_]\w*$/i.test(name))
    .map(([name, value]) => (value === undefined ? `unset ${name}` : `export ${name}=${shellQuote(value)}`))
    .join("\n");
}

export function writeWrapper(
  { backend, view, settings, env: operator }: Sandbox,
  places: Places,
  { env, readable, ...network }: Pick<Policy, "hosts" | "ports" | "readable"> & { env: Environment },
): string {
  const { worktree, scratch, home, git, status, given } = places;
  for (const path of [status, given]) rmSync(path, { recursive: true, force: true });
  for (const path of [scratch, home, git, status, given])
    if (!existsSync(path)) mkdirSync(path, { recursive: true, mode: 0o700 });
  const { enter, start } = backend.scripts({
    ...network,
    places,
    readable: [...view.readable, ...readable, given],
    writable: [...view.writable, worktree, scratch, home, git, status],
    hidden: view.hidden,
  });
  // The backend itself runs outside, where nothing may lead it into the worktree.
  const { [TAG_VARIABLE]: _, ...outside } = withoutSecrets(operator);
  const dropped = Object.fromEntries(Object.keys(outside).map((name) => [name, undefined]));
  const own = insideEnvironment({ ...env, PATH: pathInside(env, view, places) }, home, settings.env);
  const { [TAG_VARIABLE]: __, ...inside } = { ...dropped, ...own };
  const script = (name: string, ...lines: string[]): string => {
    writeFileSync(join(given, name), ["#!/bin/sh", ...lines, ""].join("\n"), { mode: 0o700 });
    return shellQuote(join(given, name));
  };
  const starter = script(
    "start",
    `cd "$1" 2>/dev/null || cd ${shellQuote(worktree)} || exit`,
    "shift",
    `: > ${shellQuote(join(status, STARTED))}`,
    exported(inside),
    start,
  );
  const entry = script("enter", exported(outside), `set -- /bin/sh ${starter} "$PWD" "$@"`, enter);
  // The caller may be the agent's CLI, whose environment holds its key.
  script("run", `exec /usr/bin/env -i ${TAG_VARIABLE}="$${TAG_VARIABLE}" /bin/sh ${entry} "$@"`);
  return join(given, "run");
}
