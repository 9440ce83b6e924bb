import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { readIfPresent } from "../system/files.js";
import { errorCode } from "../system/problem.js";
import { digest } from "../text/format.js";
import { type Host, writablePath } from "../work/job.js";

/** One clone on one computer. */
export interface Machine {
  id: string;
  /** For people. */
  name: string;
  /** Its files end with its job, so no work can wait on it. */
  isPassing: boolean;
}

/** The host's name and the path are part of it, since a copy of a clone has the same random file. */
export function machineOf(host: Host): Machine {
  const file = writablePath(host, ".shared", ".machine");
  try {
    writeFileSync(file, randomUUID(), { flag: "wx" });
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw error;
  }
  const id = digest([readIfPresent(file), hostname(), host.clone.root].join());
  const run = process.env.GITHUB_ACTIONS === "true" && `Actions run ${process.env.GITHUB_RUN_ID}`;
  return { id: id.slice(0, 16), name: run || `${hostname()} (${id.slice(0, 4)})`, isPassing: Boolean(run) };
}
