// Being installed is not being allowed to start, and starting is not confining. So the sandbox is tried, on decoys.
import { randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { erase } from "../system/files.js";
import { usageProblem } from "../system/problem.js";
import { runProcess, succeeded } from "../system/process.js";
import { MINUTE } from "../system/time.js";
import { lastLines } from "../text/format.js";
import { placesAt, type Sandbox } from "./sandbox.js";
import { words, writeWrapper } from "./wrapper.js";

/** Throws a usage problem unless a command runs inside, and can neither read nor change a decoy in each of `directories`. */
export async function probe(
  sandbox: Sandbox,
  directories: readonly string[],
  command: readonly string[] = ["true"],
): Promise<void> {
  const { backend, env, signal } = sandbox;
  const secret = randomUUID();
  const made: string[] = [];
  const make = (parent: string): string => made[made.push(mkdtempSync(join(parent, ".probe-"))) - 1] as string;
  try {
    const places = placesAt(join(make(sandbox.worktrees), "worktree"));
    mkdirSync(places.worktree);
    const decoys = directories.map((directory) => join(make(directory), "decoy"));
    for (const decoy of decoys) writeFileSync(decoy, `${secret}${decoy}\n`);
    const wrapper = writeWrapper(sandbox, places, { env, hosts: [], ports: [], readable: [] });
    const script = `for decoy; do cat "$decoy"; (echo >>"$decoy"); done 2>/dev/null; ${words(...command)}`;
    const options = { cwd: places.worktree, env, signal, timeoutMs: MINUTE };
    const result = await runProcess(wrapper, ["sh", "-c", script, "sh", ...decoys], options);
    signal.throwIfAborted();
    if (!succeeded(result))
      throw usageProblem(`${backend.name} does not start`, backend.remedy, lastLines(result.output, 10));
    for (const decoy of decoys) {
      const isRead = result.output.includes(`${secret}${decoy}`);
      if (!isRead && readFileSync(decoy, "utf8") === `${secret}${decoy}\n`) continue;
      const message = `${backend.name} lets a command ${isRead ? "read" : "change"} a decoy in ${dirname(dirname(decoy))}`;
      throw usageProblem(message, "Correct `sandbox.command`, `sandbox.read` or `sandbox.write`.");
    }
  } finally {
    await Promise.all(made.map(erase));
  }
}
