// Left alone, a laptop would sleep through the night's work.
import { spawn } from "node:child_process";
import { leniently } from "./lenient.js";
import { SECOND } from "./time.js";

/** Each holds for as long as `cat` reads its pipe, which closes however this process dies. The screen can still lock. */
const HOLD = 'caffeinate -i cat || systemd-inhibit --what=sleep --who=auto-pr --why="Working on issues" cat';

/** Begins after a moment, which spares start-up and short commands. Returns what ends it. */
export function keepAwake(): () => void {
  let release: (() => void) | undefined;
  const timer = setTimeout(() => {
    release = holdAwake(process.env.PATH);
  }, 2 * SECOND);
  return () => {
    clearTimeout(timer);
    release?.();
  };
}

/** Does nothing where both programs are missing or refuse. */
export function holdAwake(PATH: string | undefined): () => void {
  const shell = leniently(() =>
    spawn("/bin/sh", ["-c", HOLD], { cwd: "/", env: { PATH }, detached: true, stdio: ["pipe", "ignore", "ignore"] }),
  );
  shell?.on("error", () => {}).unref();
  return () => shell?.stdin?.destroy();
}
