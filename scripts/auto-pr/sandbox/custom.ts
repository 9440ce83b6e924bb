// `sandbox.command`: another wrapper. It is told what to allow in a file, in the format that srt reads.

import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { linkIn } from "../git/worktree.js";
import { isWithin } from "../system/files.js";
import { findProgram } from "../system/programs.js";
import { shellQuote } from "../text/format.js";
import { proxyVariables } from "./environment.js";
import type { Backend, Operator, Policy } from "./sandbox.js";
import { exported, words } from "./wrapper.js";

const PRIVATE = ["/home", "/root", "/Users", "/Volumes", "/mnt", "/media"];

export function customWrapper(command: string | readonly string[], { clone, env }: Operator): Backend {
  const [first = "", ...rest] = [command].flat();
  const program = typeof command === "string" ? (/^[^\s'"$]*/.exec(first)?.[0] ?? "") : first;
  // It starts elsewhere than in the clone, and the worktree's copy of a script is the branch's.
  const found = shellQuote(findProgram(program, clone.root, env.PATH) ?? program);
  const text =
    typeof command === "string" ? `${program && found}${first.slice(program.length)}` : `${found} ${words(...rest)}`;
  return {
    name: "sandbox.command",
    remedy: "Correct `sandbox.command`. It must run the arguments that are added to it.",
    hasOwnNetwork: true,
    scripts(policy) {
      const { given, status, home } = policy.places;
      const [settings, exit] = [join(given, "settings.json"), `${shellQuote(status)}/exit-"$run"`];
      writeFileSync(settings, JSON.stringify(settingsFor(policy), null, 2));
      const enter = [
        exported({ ...proxyVariables(env), AUTO_PR_SANDBOX_SETTINGS: settings }),
        // srt leaves files in the directory that it starts in.
        `run=$$; start=$2; directory=$3; shift 3; cd ${shellQuote(status)} || exit`,
        `${text} /bin/sh "$start" "$directory" "$run" "$@"`,
        // srt exits 0 when it is interrupted, which must not pass for a success.
        `code=$?; [ "$code" != 0 ] || [ -d ${exit} ] || { echo "sandbox.command did not run the command to a good end" >&2; code=125; }`,
        'exit "$code"',
      ];
      const start = [
        "run=$1; shift",
        `export TMPDIR=${shellQuote(join(home, "tmp"))} PATH=${shellQuote(gitShim(policy))}:"$PATH"`,
        `mkdir -p "$TMPDIR" && "$@" && mkdir -p ${exit}`,
      ];
      return { enter: enter.join("\n"), start: start.join("\n") };
    },
  };
}

function settingsFor({ places, readable, writable, hidden, hosts, ports }: Policy): object {
  const closed = [...new Set([...PRIVATE, ...hidden])];
  const denyRead = closed.filter(
    (path) =>
      !closed.some(
        (top) =>
          top !== path && isWithin(path, top) && !readable.some((open) => isWithin(open, top) && isWithin(path, open)),
      ),
  );
  const names = (list: string[]): string[] => [...new Set(list.map((host) => host.replace(/^!|:\d+$/g, "")))];
  return {
    network: {
      allowedDomains: names([
        ...hosts.filter((host) => !host.startsWith("!")),
        ...(ports.length > 0 ? ["localhost"] : []),
      ]),
      deniedDomains: names(hosts.filter((host) => host.startsWith("!"))),
      allowLocalBinding: true,
    },
    filesystem: {
      denyRead,
      allowRead: [...readable, ...writable].filter((path) => denyRead.some((top) => isWithin(path, top))),
      allowWrite: writable,
      denyWrite: [join(places.worktree, ".git")],
    },
  };
}

/** With no mounts, the worktree's `.git` leads to the clone. So a `git` that is about the worktree is sent elsewhere. */
function gitShim({ places }: Policy): string {
  const path = join(places.given, "bin/git");
  mkdirSync(dirname(path), { recursive: true });
  const [worktree, git] = [places.worktree, places.git].map(shellQuote);
  const script = `#!/bin/sh
top=$(while [ $# -gt 0 ]; do
    case $1 in -C) cd "$2" 2>/dev/null || exit; shift ;; -c) shift ;; --git-dir* | init | clone) exit ;; -*) ;; *) break ;; esac
    shift
  done
  until [ -e .git ] || [ "$PWD" = / ]; do cd -P ..; done; pwd -P)
[ -n "$GIT_DIR" ] || [ "$top" != ${worktree} ] || export GIT_DIR=${git} GIT_WORK_TREE=${worktree}
exec ${shellQuote(findProgram("git") ?? "/usr/bin/git")} "$@"
`;
  if (linkIn(places.worktree)) writeFileSync(path, script, { mode: 0o700 });
  return dirname(path);
}
