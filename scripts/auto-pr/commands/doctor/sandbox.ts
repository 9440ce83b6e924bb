import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import type { Agent } from "../../agents/agent.js";
import type { Sandbox } from "../../sandbox/sandbox.js";
import { isWritable } from "../../system/files.js";
import { usageProblem } from "../../system/problem.js";
import { unconfined } from "../../work/agent/choice.js";
import type { Host } from "../../work/job.js";
import type { Emit } from "../../work/outcome.js";
import { sandboxOf } from "../../work/worktree/confine.js";
import type { Results } from "./results.js";

/** Returns whether the branch's commands may be run. */
export async function examineSandbox({ say, fail }: Results, host: Host, agents: readonly Agent[]): Promise<boolean> {
  const emit: Emit = (event) =>
    event.kind === "warning" && say("warn", "sandbox", ...(event.text.split("\n") as [string]));
  if (!host.settings.sandbox) {
    say("note", "sandbox", 'off, so the branch\'s code runs with all of your rights; set `sandbox: "auto"`');
  }
  try {
    const sandbox = await sandboxOf({ ...host, emit });
    if (!sandbox) return true;
    await prove(sandbox);
    const hosts = `It may reach: ${(await sandbox.hosts).join(", ") || "nothing"}`;
    say(
      "ok",
      "sandbox",
      `${sandbox.backend.name} kept a command from decoys in your home, your clone and a local port`,
      hosts,
    );
    for (const agent of agents) if (!agent.isConfinable) say("warn", "sandbox", unconfined(agent));
    return true;
  } catch (error) {
    fail("sandbox", error);
    return false;
  }
}

async function prove(sandbox: Sandbox): Promise<void> {
  const { probe } = await import("../../sandbox/probe.js");
  let isReached = false;
  const server = createServer((socket) => {
    isReached = true;
    socket.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const call = `require("net").connect(${(server.address() as AddressInfo).port}, "127.0.0.1").on("error", () => {}).resume()`;
  const directories = [sandbox.view.home, sandbox.clone.commonDirectory].filter(isWritable);
  await probe(sandbox, directories, ["env", "-i", process.execPath, "-e", call]).finally(() => server.close());
  if (isReached)
    throw usageProblem(
      `${sandbox.backend.name} lets a command reach any local port`,
      "Have `sandbox.command` close the network.",
    );
}
