// The words for each event. Everything passes through `printable`, so no text from elsewhere can steer a terminal.
import { duration, localTime, printable, spent } from "../text/format.js";
import { type Emit, type Event, outcomeLines, STATE_WORDS, type State } from "../work/outcome.js";

export type Tone = "plain" | "good" | "warning" | "bad";

interface Message {
  tone: Tone;
  lines: string[];
}

const TONES: Partial<Record<State, Tone>> = {
  done: "good",
  waiting: "good",
  skipped: "plain",
  refused: "plain",
  postponed: "warning",
  interrupted: "warning",
};

/** Undefined for an event that only a live display shows. */
export function messageFor(event: Event): Message | undefined {
  const message = (tone: Tone, ...lines: string[]): Message => ({
    tone,
    lines: printable(lines.join("\n")).split("\n"),
  });
  switch (event.kind) {
    case "step":
      return message("plain", `${event.id} ${event.step}`);
    case "note":
      return message("plain", `${event.id ? `${event.id} ` : ""}${event.text}`);
    case "warning":
      return message("warning", `${event.id ? `${event.id} ` : ""}warning: ${event.text}`);
    case "outcome": {
      const { state, costUsd, unpricedTokens } = event.outcome;
      const [headline, ...rest] = outcomeLines(event.outcome);
      return message(
        TONES[state] ?? "bad",
        `${headline}${costUsd || unpricedTokens ? ` (${spent(event.outcome)})` : ""}`,
        ...rest,
      );
    }
    case "summary":
      return message("plain", ...summaryLines(event));
    case "waiting":
      return message("plain", `${event.reason ? `${event.reason}; ` : ""}next cycle at ${localTime(event.until)}`);
    default:
      return undefined;
  }
}

function summaryLines({ outcomes, held, durationMs }: Extract<Event, { kind: "summary" }>): string[] {
  const waiting = held > 0 ? [`${held} left alone`] : [];
  if (outcomes.length === 0) return [["Summary: nothing to do", ...waiting].join(", ")];
  const words = outcomes.map(({ state }) => STATE_WORDS[state]);
  const counts = [...new Set(words)].map((word) => `${words.filter((each) => each === word).length} ${word}`);
  const sum = (key: "costUsd" | "unpricedTokens"): number =>
    outcomes.reduce((total, each) => total + (each[key] ?? 0), 0);
  const cost = spent({ costUsd: sum("costUsd"), unpricedTokens: sum("unpricedTokens") });
  return [
    `Summary: ${[...counts, ...waiting].join(", ")}; ${duration(durationMs)}, ${cost}`,
    ...outcomes.map((outcome) => `  ${outcomeLines(outcome)[0]}`),
  ];
}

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
