import { localTime } from "../text/format.js";
import type { Emit } from "../work/events.js";
import { messageFor } from "./lines.js";

export interface Display {
  emit: Emit;
  close(): void;
}

/** For a pipe or a log file: timestamped lines and no escape codes. What went wrong goes to stderr. */
export function plainDisplay(usual: NodeJS.WriteStream = process.stdout): Display {
  const progress = new Map<string, string>();
  const emit: Emit = (event) => {
    if (event.kind === "outcome") progress.delete(event.outcome.id ?? "");
    if (event.kind === "progress") {
      const text = `${event.progress.done} of ${event.progress.total} tasks done`;
      if (progress.get(event.id) !== text) emit({ kind: "note", id: event.id, text });
      progress.set(event.id, text);
    }
    const message = messageFor(event);
    if (!message) return;
    const stream = message.tone === "bad" || message.tone === "warning" ? process.stderr : usual;
    const time = localTime(new Date());
    stream.write(message.lines.map((line) => `${time} ${line}\n`).join(""));
  };
  return { emit, close: () => {} };
}
