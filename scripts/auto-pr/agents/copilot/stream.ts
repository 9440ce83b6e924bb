import type { Denial } from "../agent.js";
import type { Cli } from "../common/cli.js";
import type { Controls, Reader } from "../common/drive.js";
import { faultOf } from "../common/faults.js";
import { describeCall, parseLine } from "../common/json.js";

interface Data {
  content?: string;
  toolCallId?: string;
  toolName?: string;
  arguments?: unknown;
  result?: { content?: string };
  error?: { message?: string; code?: string };
  errorType?: string;
  errorMessage?: string;
  message?: string;
  statusCode?: number;
}

/** The fields that are used, of any line of `--output-format json`. */
interface Line {
  type?: string;
  data?: Data;
  exitCode?: number;
}

const STATUS_BY_ERROR_TYPE: Record<string, number> = { authentication: 401, rate_limit: 429, quota: 429 };

export function streamReader(controls: Controls, cli: Cli): Reader {
  const actions = new Map<string | undefined, string>();
  const denials: Denial[] = [];
  let said = "";
  let answered = false;
  let finished = false;
  let aborted = false;
  let error: Data | undefined;
  let providerSaid = "";
  return {
    read(text) {
      const line = parseLine<Line>(text);
      const { type } = line;
      const data = line.data ?? {};
      if (type === "assistant.turn_start") controls.countTurn();
      if (type === "assistant.message") {
        [answered, error, providerSaid] = [true, undefined, ""];
        said = String(data.content || said);
        if (data.content) controls.emit("said", said);
      }
      if (type === "tool.execution_start") {
        answered = false;
        actions.set(data.toolCallId, describeCall(data.toolName, data.arguments));
        controls.emit("tool", actions.get(data.toolCallId));
      }
      if (type === "tool.execution_complete") {
        controls.emit("tool-result", data.error?.message ?? data.result?.content);
        if (data.error?.code === "denied") denials.push({ action: actions.get(data.toolCallId) ?? "a tool" });
      }
      if (type === "model.call_failure") {
        // The time at which a limit ends is only here.
        providerSaid = String(data.errorMessage ?? "");
        controls.emit("note", "waiting for the model's API");
      }
      if (type === "session.error") error = data;
      // After a signal the result still says 0.
      if (type === "abort") aborted = true;
      if (type === "result") {
        finished = line.exitCode === 0 && answered && !aborted && !error;
        controls.closed();
      }
    },
    finish({ output }) {
      if (finished) return { outcome: { kind: "finished" }, message: said, denials };
      const message = String(error?.message ?? output.trim());
      const status = STATUS_BY_ERROR_TYPE[error?.errorType ?? ""] ?? error?.statusCode;
      return { outcome: faultOf(cli, { text: `${message}\n${providerSaid}`, status }), message, denials };
    },
  };
}
