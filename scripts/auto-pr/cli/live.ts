// For a terminal: finished lines scroll up, and below them a few lines show what is happening now.
import type { Progress } from "../artifacts/checklist.js";
import { duration, localTime, printableLine, spent } from "../text/format.js";
import type { Event } from "../work/outcome.js";
import { type Display, messageFor, type Tone } from "./lines.js";

interface Row {
  since: number;
  step: string;
  activity?: string;
  progress?: Progress;
  cost?: string;
}

const COLOURS: Record<Tone | "faint" | "bold", number> = {
  plain: 0,
  bold: 1,
  faint: 2,
  bad: 31,
  good: 32,
  warning: 33,
};
const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const FRAME_MS = 200;
// With wrapping off a row takes one line however wide its characters are, so the count of lines to erase is right.
const [WRAP_OFF, WRAP_ON] = ["\x1b[?7l", "\x1b[?7h"];

export function liveDisplay(terminal: NodeJS.WriteStream): Display {
  const rows = new Map<string, Row>();
  let waiting: Extract<Event, { kind: "waiting" }> | undefined;
  let drawn = 0;
  const paint = (style: keyof typeof COLOURS, text: string): string =>
    process.env.NO_COLOR || !COLOURS[style] ? text : `\x1b[${COLOURS[style]}m${text}\x1b[0m`;

  const liveLines = (): string[] => {
    const width = Math.max((terminal.columns || 80) - 5, 10);
    const spinner = SPINNER[Math.floor(Date.now() / FRAME_MS) % SPINNER.length];
    const lines = [...rows].flatMap(([id, { since, step, activity, progress, cost }]) => {
      const tasks = progress && `${progress.done}/${progress.total} tasks`;
      const facts = [step, tasks, duration(Date.now() - since), cost];
      const doing = activity ? [paint("faint", `    ${printableLine(activity, width)}`)] : [];
      return [`${spinner} ${paint("bold", id)}  ${facts.filter(Boolean).join("  ")}`, ...doing];
    });
    const left = waiting ? waiting.until.getTime() - Date.now() : 0;
    if (left > 0) lines.push(paint("faint", `Next cycle in ${duration(left)}. Ctrl-C stops.`));
    return lines.slice(0, Math.max((terminal.rows || 24) - 2, 1));
  };
  const draw = (above = ""): void => {
    const lines = liveLines();
    if (drawn === 0 && lines.length === 0 && !above) return;
    const erase = drawn > 0 ? `\r\x1b[${drawn}A\x1b[J` : "";
    const live = lines.length > 0 ? `${WRAP_OFF}${lines.join("\n")}\n${WRAP_ON}` : "";
    terminal.write(`${erase}${above}${live}`);
    drawn = lines.length;
  };
  const timer = setInterval(draw, FRAME_MS).unref();

  return {
    emit(event) {
      if (event.kind === "waiting") waiting = event;
      track(rows, event);
      // At once, or the next frame would erase whatever a command prints in the meantime.
      if (event.kind === "rest") draw();
      // The countdown says as much, unless there is a reason to tell.
      const message = event.kind === "waiting" && !event.reason ? undefined : messageFor(event);
      if (!message) return;
      const [first = "", ...rest] = message.lines;
      const time = paint("faint", localTime(new Date()).slice(11));
      draw([`${time} ${paint(message.tone, first)}`, ...rest, ""].join("\n"));
    },
    close() {
      clearInterval(timer);
      rows.clear();
      waiting = undefined;
      draw();
    },
  };
}

function track(rows: Map<string, Row>, event: Event): void {
  if (event.kind === "outcome") rows.delete(event.outcome.id ?? "");
  if (event.kind === "rest") rows.delete(event.id);
  if (event.kind === "step") {
    rows.set(event.id, { since: Date.now(), ...rows.get(event.id), step: event.step, activity: undefined });
  }
  const row = "id" in event && rows.get(event.id ?? "");
  if (!row) return;
  if (event.kind === "activity") row.activity = event.text;
  if (event.kind === "progress") row.progress = event.progress;
  if (event.kind === "spent") row.cost = spent(event.totals);
}
