// The sandbox for all that a branch runs. `session.ts` is the place to start reading.

import type { SandboxSettings } from "../config/schema.js";
import { bubblewrap } from "./bubblewrap.js";
import { customWrapper } from "./custom.js";
import { probe } from "./probe.js";
import { findRegistries } from "./registries.js";
import type { Operator, Sandbox } from "./sandbox.js";
import { viewOf } from "./view.js";

/** Throws a usage problem unless a command really runs in it: being installed is not being allowed to start. */
export async function openSandbox(
  { clone, worktrees, env, signal }: Operator,
  settings: SandboxSettings,
): Promise<Sandbox> {
  const operator = { clone, worktrees, env, signal };
  const backend = settings.command ? customWrapper(settings.command, operator) : bubblewrap(env);
  const hosts = findRegistries(operator).then((found) => [...found, ...settings.hosts]);
  // It is awaited by the first command.
  const asked = hosts.catch(() => {});
  const sandbox = { ...operator, settings, backend, hosts, view: viewOf(operator, settings) };
  await probe(sandbox, [worktrees]).catch(async (error) => {
    // Or the managers would outlive a tool that ends here.
    await asked;
    throw error;
  });
  return sandbox;
}
