import type { ProcessResult } from "../../system/process.js";
import type { AgentOutcome, AgentRequest, Denial } from "../agent.js";
import type { Cli } from "../common/cli.js";
import type { Controls, Reader } from "../common/drive.js";
import { accountFault, accountRemedy } from "../common/faults.js";
import { describeCall, parseLine, sumOf, targetOf } from "../common/json.js";

interface Block {
  type?: string;
  text?: string;
  name?: string;
  input?: unknown;
  content?: string | Block[];
}

interface DeniedCall {
  tool_name?: string;
  tool_input?: { file_path?: string };
}

/** The fields that are used, of any line of `--output-format stream-json`. */
interface Line {
  type?: string;
  subtype?: string;
  model?: string;
  error?: string;
  message?: { id?: string; content?: Block[] | string; usage?: Record<string, unknown> };
  rate_limit_info?: { status?: string; resetsAt?: number; overageStatus?: string };
  is_error?: boolean;
  terminal_reason?: string;
  stop_reason?: string;
  api_error_status?: number | null;
  result?: string;
  errors?: string[];
  total_cost_usd?: number;
  usage?: Record<string, unknown>;
  permission_denials?: DeniedCall[];
}

const ACCOUNT_REMEDIES: Record<string, string> = {
  authentication_failed: "Log in again with `claude auth login`, or set ANTHROPIC_API_KEY.",
  billing_error: "Add credit to the account that Claude Code uses.",
  oauth_org_not_allowed: "Ask the organisation's admin to allow Claude Code, or set ANTHROPIC_API_KEY.",
  account_on_hold: "The account is on hold. Settle that with Anthropic, or log in with another.",
  verification_required: "Run `claude` yourself, and verify the account as it asks.",
  cloud_credential_error: "Renew the credentials for Bedrock, Vertex or Foundry.",
  model_not_found: "Correct `model` in the settings, or --model.",
};

const ERROR_BY_STATUS: Record<number, string> = {
  401: "authentication_failed",
  402: "billing_error",
  403: "authentication_failed",
};

/** Only the last line has dollars. Until then tokens are priced here, whatever the model, a little above the default one. */
const USD_PER_MILLION = {
  input_tokens: 5,
  cache_creation_input_tokens: 6.25,
  cache_read_input_tokens: 0.5,
  output_tokens: 25,
};

const TOKEN_FIELDS = Object.keys(USD_PER_MILLION);

export function streamReader(controls: Controls, _: Cli, { onCost }: AgentRequest): Reader {
  const seen: Seen = {};
  // Each block of a reply repeats the reply's usage.
  const replies = new Map<unknown, number>();
  return {
    read(text) {
      const line = parseLine<Line>(text);
      if (line.type === "system" && line.subtype === "init") seen.init = line;
      if (line.type === "assistant") seen.error = line.error;
      if (onCost && line.type === "assistant" && line.message?.usage) {
        replies.set(line.message.id ?? replies.size, estimateOf(line.message.usage));
        onCost(sumOf(...replies.values()) ?? 0);
      }
      if (line.type === "rate_limit_event") seen.limit = line.rate_limit_info;
      if (line.type === "result") seen.result = line;
      emitEvents(line, controls);
      if (seen.result) controls.closed();
    },
    finish: (process) => ({
      outcome: outcomeOf(seen, process),
      message: seen.result?.result || seen.result?.errors?.join("\n") || process.output.trim(),
      denials: (seen.result?.permission_denials ?? []).map(denialOf),
      costUsd: typeof seen.result?.total_cost_usd === "number" ? seen.result.total_cost_usd : undefined,
      tokens: sumOf(...TOKEN_FIELDS.map((field) => seen.result?.usage?.[field])),
      model: seen.init?.model,
    }),
  };
}

function estimateOf(usage: Record<string, unknown>): number {
  return Object.entries(USD_PER_MILLION).reduce(
    (sum, [field, usd]) => sum + ((sumOf(usage[field]) ?? 0) * usd) / 1e6,
    0,
  );
}

interface Seen {
  init?: Line;
  result?: Line;
  error?: string;
  limit?: Line["rate_limit_info"];
}

/** Neither the exit code nor `subtype` can be trusted: an API error says "success", and an interrupt exits 0. */
function outcomeOf({ init, result, error, limit }: Seen, { output }: ProcessResult): AgentOutcome {
  const completed = result?.is_error === false && (result.terminal_reason ?? "completed") === "completed";
  if (completed && result.subtype === "success") return { kind: "finished" };
  // With overage allowed, the run goes on past the limit.
  if (limit?.status === "rejected" && !limit.overageStatus?.startsWith("allowed")) {
    return { kind: "usage-limit", until: limit.resetsAt ? new Date(limit.resetsAt * 1000) : undefined };
  }
  if (!result) {
    const refusedFlags = !init && /^error: (unknown option|option )/m.test(output);
    return refusedFlags ? accountFault("Update Claude Code: claude update") : { kind: "passing-fault" };
  }
  if (result.subtype === "error_max_turns") return { kind: "lasting-fault", cause: "turns" };
  if (result.subtype === "error_max_budget_usd") return { kind: "lasting-fault", cause: "budget" };
  const status = result.api_error_status;
  const remedy =
    (status ? accountRemedy("Claude Code", result.result ?? "") : undefined) ??
    ACCOUNT_REMEDIES[error ?? ""] ??
    ACCOUNT_REMEDIES[ERROR_BY_STATUS[status ?? 0] ?? ""];
  if (remedy) return accountFault(remedy);
  if (/^You.ve hit your .{0,20}limit|usage limit reached/i.test(result.result ?? "")) return { kind: "usage-limit" };
  const refused = result.stop_reason === "refusal" || result.terminal_reason === "prompt_too_long";
  return refused || error === "invalid_request"
    ? { kind: "lasting-fault", cause: "refused" }
    : { kind: "passing-fault" };
}

function emitEvents({ type, subtype, message }: Line, { emit }: Controls): void {
  if (subtype === "api_retry") emit("note", "waiting for the model's API");
  else if (Array.isArray(message?.content)) {
    for (const block of message.content) {
      if (block?.type === "text" && type === "assistant") emit("said", String(block.text));
      if (block?.type === "tool_use") emit("tool", describeCall(block.name, block.input));
      if (block?.type !== "tool_result") continue;
      const { content } = block;
      emit("tool-result", Array.isArray(content) ? content.map((part) => part?.text).join("\n") : content);
    }
  }
}

function denialOf({ tool_name: tool = "a tool", tool_input: input }: DeniedCall): Denial {
  const target = targetOf(input);
  if (tool !== "Bash") return { action: describeCall(tool, input), rule: input?.file_path ? undefined : tool };
  const command = /^(?:cd \S+ && )?(\S+(?: [a-z][\w:-]*(?= |$))?)/.exec(target.trim())?.[1];
  return { action: target, rule: `Bash(${command} *)` };
}
