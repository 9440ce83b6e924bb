import type { Cli } from "../common/cli.js";
import type { Controls, Reader } from "../common/drive.js";
import { faultOf } from "../common/faults.js";
import { parseLine, sumOf } from "../common/json.js";

interface Item {
  id?: string;
  type?: string;
  text?: string;
  message?: string;
  command?: string;
  aggregated_output?: string;
  changes?: { path?: string }[];
  tool?: string;
  query?: string;
}

/** The fields that are used, of any line of `exec --json`. */
interface Line {
  type?: string;
  item?: Item;
  message?: string;
  error?: { message?: string };
  /** Input includes cached tokens, and output includes reasoning. */
  usage?: { input_tokens?: number; output_tokens?: number };
}

const TOOL_ITEMS = ["command_execution", "file_change", "mcp_tool_call", "web_search"];

export function streamReader(controls: Controls, cli: Cli): Reader {
  const calls = new Set<string | undefined>();
  let said = "";
  let last: Line | undefined;
  return {
    read(text) {
      const line = parseLine<Line>(text);
      const { type, item } = line;
      // These are retries and warnings. Only `turn.failed` is fatal.
      if (type === "error" || item?.type === "error") controls.emit("note", line.message ?? item?.message);
      if (type === "item.completed" && item?.type === "agent_message") {
        said = String(item.text ?? "");
        controls.emit("said", said);
      }
      if (item && TOOL_ITEMS.includes(String(item.type)) && !calls.has(item.id)) {
        calls.add(item.id);
        controls.emit("tool", describeItem(item));
        // Codex's own "turn" is the whole run, and requests to the model have no event.
        controls.countTurn();
      }
      if (type === "item.completed" && item?.aggregated_output) controls.emit("tool-result", item.aggregated_output);
      if (type === "turn.completed" || type === "turn.failed") {
        last = line;
        controls.closed();
      }
    },
    finish({ output }) {
      const denials = /patch rejected/.test(output) ? [{ action: "a patch outside the writable directories" }] : [];
      const tokens = sumOf(last?.usage?.input_tokens, last?.usage?.output_tokens);
      if (last?.type === "turn.completed") return { outcome: { kind: "finished" }, message: said, denials, tokens };
      const message = String(last?.error?.message ?? output.trim());
      const status = Number(/\bstatus:? (\d{3})\b/.exec(message)?.[1]);
      // Once tools have run, stderr can quote them.
      const text = last || calls.size === 0 ? message : "";
      return { outcome: faultOf(cli, { text, status: last && status }), message, denials, tokens };
    },
  };
}

function describeItem({ type, command, changes, tool, query }: Item): string {
  if (Array.isArray(changes)) return `edit ${changes.map((change) => change?.path).join(" ")}`;
  return command ?? `${type} ${tool ?? query ?? ""}`.trim();
}
