// What `shared: true` asks of the pipeline. With one machine none of this is there; `sharing/` has the rest.
import type { Fence } from "../git/remote.js";
import type { Problem } from "../system/problem.js";
import { localTime } from "../text/format.js";
import type { Claim } from "./job.js";

export interface Sharing {
  /** Claims the issue on the remote, and brings its folder and branch up to date. Else says who has it. */
  lease(claim: Claim, options: { isNamed: boolean }): Promise<Lease | Holder>;
  /** Runs `action` unless another machine is doing the same kind of thing. */
  alone<T>(name: string, action: () => Promise<T>): Promise<T | Holder>;
  /** Fetches what the other machines are doing. With `pull`, the folders that have fallen behind are updated. */
  survey(options: { pull: boolean; signal?: AbortSignal }): Promise<Survey>;
  /** Takes off the remote the states of long-merged issues, and long-expired claims. */
  sweep(): Promise<void>;
}

export interface Lease {
  /** Aborts when another machine has taken the issue over, or the process is stopping. */
  signal: AbortSignal;
  fence: Fence;
  /** Nothing of the issue is pushed until GitHub has said this much. */
  know(facts: Facts): void;
  /** Pushes the work so far. */
  save(): Promise<void>;
  /** Throws if the claim has been lost, as it may have been while the machine slept. */
  ensure(): Promise<void>;
  /** Pushes what is left, and gives the claim up. Returns why it could not. */
  release(): Promise<Problem | undefined>;
}

export interface Facts {
  /** A private issue about public code. */
  isWithheld: boolean;
  hasPullRequest: boolean;
}

export interface Holder {
  holder: string;
  until: Date;
  /** It is not working, but has work of the that could not be pushed. */
  isKept: boolean;
}

export interface Survey {
  /** The claims that have not expired, by the key of the issue. */
  claims: Map<string, Holder & { isOwn: boolean }>;
  /** Whether another machine has worked on the issue since this clone's folder was updated. */
  isBehind(key: string): boolean;
}

export function heldBy({ holder, until, isKept }: Holder): string {
  return isKept
    ? `its newest work is only on ${holder}, which keeps it until ${localTime(until)}`
    : `${holder} is working on it`;
}
