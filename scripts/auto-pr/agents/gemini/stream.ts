import type { Denial } from "../agent.js";
import type { Cli } from "../common/cli.js";
import type { Controls, Reader } from "../common/drive.js";
import { faultOf } from "../common/faults.js";
import { describeCall, parseLine, sumOf } from "../common/json.js";

/** The fields that are used, of any line of `--output-format stream-json`. */
interface Line {
  type?: string;
  model?: string;
  role?: string;
  content?: string;
  tool_name?: string;
  tool_id?: string;
  parameters?: unknown;
  status?: string;
  severity?: string;
  message?: string;
  output?: string;
  error?: { type?: string; message?: string };
  stats?: { total_tokens?: number };
}

/** After an API error the exit code is the HTTP status modulo 256. 41 is the CLI's own code for a failed login. */
const STATUS_BY_EXIT_CODE: Record<number, number> = { 41: 401, 144: 400, 145: 401, 147: 403, 148: 404, 173: 429 };
const TOO_MANY_TURNS = 53;

export function streamReader(controls: Controls, cli: Cli): Reader {
  const actions = new Map<string | undefined, string>();
  const denials: Denial[] = [];
  let model: string | undefined;
  let result: Line | undefined;
  let cutShort: string | undefined;
  let pieces = "";
  let said = "";
  let inTurn = false;
  return {
    read(text) {
      const line = parseLine<Line>(text);
      const speaks = line.type === "message" && line.role === "assistant";
      if ((speaks || line.type === "tool_use") && !inTurn) {
        inTurn = true;
        controls.countTurn();
      }
      if (speaks) pieces += line.content ?? "";
      else if (pieces) {
        [said, pieces] = [pieces, ""];
        controls.emit("said", said);
      }
      if (line.type === "init") model = line.model;
      if (line.type === "tool_use") {
        actions.set(line.tool_id, describeCall(line.tool_name, line.parameters));
        controls.emit("tool", actions.get(line.tool_id));
      }
      if (line.type === "tool_result") {
        inTurn = false;
        controls.emit("tool-result", line.error?.message ?? line.output);
        const denied = /policy|not_registered|not_in_workspace/.test(line.error?.type ?? "");
        if (denied) denials.push({ action: actions.get(line.tool_id) ?? "a tool" });
      }
      if (line.type === "error") {
        controls.emit("note", line.message);
        // After either, the CLI gives up and still reports success.
        if (line.severity === "error" || /^Loop detected/.test(line.message ?? "")) cutShort = String(line.message);
      }
      if (line.type === "result") {
        result = line;
        controls.closed();
      }
    },
    finish({ exitCode = 0, output }) {
      const facts = { denials, model, tokens: sumOf(result?.stats?.total_tokens) };
      if (result?.status === "success" && !cutShort) return { ...facts, outcome: { kind: "finished" }, message: said };
      const message = String(result?.error?.message ?? cutShort ?? output.trim());
      if (exitCode === TOO_MANY_TURNS) return { ...facts, outcome: { kind: "lasting-fault", cause: "turns" }, message };
      // Once tools have run, stderr can quote them.
      const text = result || actions.size === 0 ? message : "";
      return { ...facts, outcome: faultOf(cli, { text, status: STATUS_BY_EXIT_CODE[exitCode] }), message };
    },
  };
}
