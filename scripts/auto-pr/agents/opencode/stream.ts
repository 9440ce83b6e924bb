import { MINUTE } from "../../system/time.js";
import type { AgentOutcome, AgentRequest, Denial } from "../agent.js";
import type { Cli } from "../common/cli.js";
import type { Controls, Reader } from "../common/drive.js";
import { type Failure, faultOf } from "../common/faults.js";
import { describeCall, parseLine, sumOf } from "../common/json.js";

interface Part {
  text?: string;
  tool?: string;
  state?: { input?: unknown; output?: string; error?: string };
  reason?: string;
  cost?: number;
  /** For one step. Input excludes cached tokens, and output excludes reasoning. */
  tokens?: { input?: number; output?: number; reasoning?: number; cache?: { read?: number; write?: number } };
}

/** The fields that are used, of any line of `run --format json`. */
interface Line {
  type?: string;
  part?: Part;
  error?: {
    name?: string;
    data?: { message?: string; statusCode?: number; responseBody?: string; responseHeaders?: Record<string, string> };
  };
}

/** Its own pauses between retries are shorter. A longer one is a provider's Retry-After, which can be hours. */
const LONGEST_RETRY_MS = MINUTE;

export function streamReader(controls: Controls, cli: Cli, { limits, onCost }: AgentRequest): Reader {
  const { budgetUsd = Number.POSITIVE_INFINITY } = limits;
  const denials: Denial[] = [];
  let said = "";
  let log = "";
  let reason: string | undefined;
  let failure: (Failure & { message: string }) | undefined;
  let costUsd: number | undefined;
  let tokens: number | undefined;
  let waiting: NodeJS.Timeout | undefined;

  const readLog = (line: string): void => {
    log = `${log}${line}\n`.slice(-4000);
    const fields = /stream error(.*)/.exec(line)?.[1] ?? "";
    const text = /\berror[\w.]{0,100}=(.*)/.exec(fields)?.[1];
    if (text === undefined) return;
    controls.emit("note", `waiting for the model's API: ${text}`);
    const outcome = faultOf(cli, { text });
    clearTimeout(waiting);
    waiting = setTimeout(() => controls.stop(outcome), /usage[ _]limit/i.test(text) ? 0 : LONGEST_RETRY_MS);
  };
  const finishStep = (part: Part): void => {
    const { input, output, reasoning, cache } = part.tokens ?? {};
    tokens = sumOf(tokens, input, output, reasoning, cache?.read, cache?.write);
    costUsd = sumOf(costUsd, part.cost);
    onCost?.(costUsd ?? 0);
    reason = part.reason;
    if (reason !== "stop" && (costUsd ?? 0) >= budgetUsd) controls.stop({ kind: "lasting-fault", cause: "budget" });
  };
  const outcomeOf = (): AgentOutcome => {
    // There is no closing event, and a run that ends in the middle of its tool calls exits 0 too.
    if (reason === "stop" && !failure) return { kind: "finished" };
    if (reason === "content-filter") return { kind: "lasting-fault", cause: "refused" };
    // Before the first step, the real cause of an "Unexpected server error" is only in the log.
    return faultOf(cli, { ...failure, text: `${failure?.text ?? ""}\n${tokens ? "" : log}` });
  };

  return {
    read(text) {
      const { type, part, error } = parseLine<Line>(text);
      if (type === undefined) return readLog(text);
      clearTimeout(waiting);
      if (type === "step_start") {
        // It recovers from some errors, such as a full context.
        [reason, failure] = [undefined, undefined];
        controls.countTurn();
      }
      if (type === "step_finish") finishStep(part ?? {});
      if (type === "text") {
        said = String(part?.text ?? "");
        controls.emit("said", said);
      }
      if (type === "tool_use") {
        const action = describeCall(part?.tool, part?.state?.input);
        controls.emit("tool", action);
        controls.emit("tool-result", part?.state?.error ?? part?.state?.output);
        if (/rule which prevents|rejected permission/.test(part?.state?.error ?? "")) denials.push({ action });
      }
      if (type === "error") failure = failureOf(error);
    },
    finish() {
      clearTimeout(waiting);
      const outcome = outcomeOf();
      const message = outcome.kind === "finished" ? said : `${log}${failure?.message ?? ""}`.trim() || said;
      return { outcome, message, denials, costUsd, tokens };
    },
  };
}

function failureOf(error: Line["error"]): Failure & { message: string } {
  const { message = error?.name, statusCode, responseBody = "", responseHeaders } = error?.data ?? {};
  const text = `${error?.name} ${message} ${responseBody} retry-after: ${responseHeaders?.["retry-after"]}`;
  return { message: String(message), text, status: error?.name === "ProviderAuthError" ? 401 : statusCode };
}
