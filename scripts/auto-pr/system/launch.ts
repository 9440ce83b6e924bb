// Starts a program in a session of its own, which has no terminal, so that nothing in it can prompt for a password.
import { type ChildProcess, spawn } from "node:child_process";
import type { Environment } from "./environment.js";

export interface Launch {
  cwd: string;
  env: Environment;
  /** Written to stdin, which is then closed. */
  input?: string;
}

export interface Launched {
  /** It has no `pid` if it could not be started. */
  child: Pick<ChildProcess, "pid" | "stdout" | "stderr" | "once">;
  /** Settles when its pipes have closed, with the reason if it failed to start. */
  closed: Promise<unknown>;
}

export type Launcher = (file: string, args: readonly string[], launch: Launch) => Launched;

/** For the agent, the check and whatever else the operator names. */
export async function generalLauncher(): Promise<Launcher> {
  const { execa } = await import("execa");
  return (file, args, { cwd, env, input }) => {
    const stdin = input === undefined ? { stdin: "ignore" as const } : { input };
    const child = execa(file, args, {
      cwd,
      env,
      extendEnv: false,
      detached: true,
      buffer: false,
      reject: false,
      ...stdin,
    });
    return { child, closed: child.then(({ message }) => message) };
  };
}

/** For git and its like, which run dozens of times an issue. With this, `status` need not wait for execa to load. */
export const lightLauncher: Launcher = (file, args, { cwd, env, input }) => {
  const child = spawn(file, args, {
    cwd,
    env,
    detached: true,
    stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
  });
  // A program may end without reading its input.
  child.stdin?.on("error", () => {}).end(input);
  return {
    child,
    closed: new Promise((resolve) => child.on("close", resolve).on("error", ({ message }) => resolve(message))),
  };
};
