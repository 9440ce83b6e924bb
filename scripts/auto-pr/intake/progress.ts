import type { IntakeCall } from "./preview.js";

interface ProgressBar {
  /** Prints a line for one more thing done. */
  advance(text: string): void;
  say(text: string): void;
  close(): void;
}

const WIDTH = 24;

/** On a terminal the bar stays below the lines. In a pipe each line has the count instead. */
export function progressBar({ print }: Pick<IntakeCall, "print">, total: number): ProgressBar {
  const isLive = process.stdout.isTTY && process.env.TERM !== "dumb";
  let done = 0;
  const close = (): void => void (isLive && process.stdout.write("\r\x1b[K"));
  const draw = (): void => {
    const filled = Math.floor((WIDTH * done) / Math.max(total, 1));
    if (isLive) process.stdout.write(`${"█".repeat(filled)}${"░".repeat(WIDTH - filled)} ${done}/${total}`);
  };
  const say = (text: string): void => {
    close();
    print(text);
    draw();
  };
  draw();
  return {
    advance(text) {
      done++;
      say(isLive ? text : `[${done}/${total}] ${text}`);
    },
    say,
    close,
  };
}
