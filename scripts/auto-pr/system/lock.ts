import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { listDirectory } from "./files.js";
import { endStraysOf, isAlive, SELF } from "./strays.js";
import { sleep } from "./time.js";

export type Lock = { kind: "held"; tookOver: boolean; release(): void } | { kind: "busy"; pid: number };

/** The live process that holds the lock, if any. */
export function holderOf(directory: string): string | undefined {
  return contenders(directory).find(isAlive);
}

/** Live or dead. */
export function contenders(directory: string): string[] {
  return listDirectory(directory).filter((name) => /^\d+-\w+$/.test(name));
}

/**
 * Each contender puts a file with its identity in the directory and then looks for a live rival. Two that arrive
 * together both step back and try again, so, unlike with one lock file, taking over from a dead holder has no race.
 */
export async function takeLock(directory: string, { leavesDead = false } = {}): Promise<Lock> {
  mkdirSync(directory, { recursive: true });
  const own = join(directory, SELF);
  const release = (): void => rmSync(own, { force: true });
  for (let attempt = 1; ; attempt++) {
    writeFileSync(own, "");
    const others = contenders(directory).filter((name) => name !== SELF);
    const rival = others.find(isAlive);
    if (!rival) {
      for (const dead of leavesDead ? [] : others) {
        await endStraysOf(dead);
        rmSync(join(directory, dead), { force: true });
      }
      return { kind: "held", tookOver: others.length > 0, release };
    }
    release();
    if (attempt === 4) return { kind: "busy", pid: Number.parseInt(rival, 10) };
    await sleep(10 + Math.random() * 50);
  }
}
