import type { Progress } from "../artifacts/checklist.js";
import type { Totals } from "../artifacts/spending.js";
import type { Outcome } from "./outcome.js";

/** Everything that the tool tells the operator. How it looks is decided in `cli/`. */
export type Event =
  | { kind: "step"; id: string; step: string }
  | { kind: "activity"; id: string; text: string }
  | { kind: "progress"; id: string; progress: Progress }
  | { kind: "spent"; id: string; totals: Totals }
  | { kind: "note" | "warning"; id?: string; text: string }
  | { kind: "rest"; id: string }
  | { kind: "outcome"; outcome: Outcome }
  | { kind: "summary"; outcomes: readonly Outcome[]; held: number; durationMs: number }
  | { kind: "waiting"; until: Date; reason: string };

export type Emit = (event: Event) => void;
