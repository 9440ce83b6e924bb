// One command, or one run of an agent, in the sandbox. The worktree gets a home, a git directory and a network of its
// own, and a wrapper that runs any program in them. What was committed there is brought back afterwards.

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../system/environment.js";
import { furnishHome } from "./home.js";
import { portsOnLoopback } from "./hosts.js";
import { serveNetwork } from "./proxy.js";
import { type Refusal, refusalsIn } from "./refusals.js";
import { type Checkout, lendRepository } from "./repository.js";
import { placesAt, type Sandbox } from "./sandbox.js";
import { STARTED, writeWrapper } from "./wrapper.js";

export interface Workplace extends Checkout {
  /** As a command would get it with no sandbox. */
  env: Environment;
  warn(text: string): void;
}

export interface Session {
  /** An executable that runs its arguments inside, in the directory that it was started in. */
  wrapper: string;
  /** Whether anything has got as far as running inside. */
  hasStarted(): boolean;
  /** What the proxy has refused, and what `output` shows to have been out of reach. */
  refusals(output?: string): Refusal[];
}

/** Nothing that `use` starts may outlive it. */
export async function inSandbox<T>(
  sandbox: Sandbox,
  place: Workplace,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const places = placesAt(place.worktree.path);
  const hosts = await sandbox.hosts;
  const ports = [...new Set([...sandbox.settings.ports, ...portsOnLoopback(hosts)])];
  const repository = await lendRepository(sandbox.clone, place, places);
  furnishHome(sandbox, places.home);
  const wrapper = writeWrapper(sandbox, places, { env: place.env, hosts, ports, readable: repository.readable });
  const network = sandbox.backend.hasOwnNetwork
    ? undefined
    : await serveNetwork(places.given, hosts, ports, sandbox.env);
  try {
    return await use({
      wrapper,
      hasStarted: () => existsSync(join(places.status, STARTED)),
      refusals: (output = "") =>
        refusalsIn(output, { ...sandbox, places, hosts, ports, refused: network?.refused ?? [] }),
    });
  } finally {
    await network?.close();
    const failure = await repository.takeBack(wrapper, sandbox);
    if (failure) place.warn(`the commits made in the sandbox cannot be read, so only its files are kept: ${failure}`);
  }
}
