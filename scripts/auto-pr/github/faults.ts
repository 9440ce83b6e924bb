import { jsonIn } from "../system/lenient.js";
import { errorCode, messageOf, Problem, usageProblem } from "../system/problem.js";
import { MINUTE, SECOND } from "../system/time.js";
import { oneLine } from "../text/format.js";
import type { Headers, Response } from "./http.js";

export interface GraphqlError {
  type?: string;
  message: string;
  path?: (string | number)[];
}

/** The permission of a fine-grained token that each field needs. GitHub's refusal names only the field. */
const PERMISSIONS: Record<string, string> = {
  defaultBranchRef: "Contents: read",
  baseRef: "Contents: read",
  commits: "Contents: read",
  issues: "Issues: read and write",
  pullRequests: "Pull requests: read and write",
};

/** GitHub understood the request and said no to all or part of it. `data` holds the rest. */
export class Refusal extends Problem {
  readonly errors: GraphqlError[];
  readonly data: unknown;

  constructor(errors: GraphqlError[], data: unknown) {
    super("failed", "GitHub refused a request", {
      detail: errors.map((error) => error.message).join("\n"),
      remedy: accessRemedy(errors),
    });
    this.errors = errors;
    this.data = data;
  }
}

function accessRemedy(errors: readonly GraphqlError[]): string | undefined {
  const lacking = errors.flatMap(({ type, path }) => (type === "FORBIDDEN" && PERMISSIONS[path?.at(-1) ?? ""]) || []);
  if (lacking.length > 0) return `Give the token the permission ${[...new Set(lacking)].join(", and ")}.`;
  const isAccess = errors.some(({ type }) => ["FORBIDDEN", "NOT_FOUND", "INSUFFICIENT_SCOPES"].includes(type ?? ""));
  return isAccess ? "Check the name, and that the token may read and write issues and pull requests." : undefined;
}

/** For a write that the work can do without. Returns GitHub's reason, if it says no. */
export async function unlessRefused(write: Promise<unknown>): Promise<string | undefined> {
  try {
    await write;
    return undefined;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return error.details.detail ?? error.message;
  }
}

export type Fault =
  | { kind: "limited"; until: Date; detail: string }
  | { kind: "unreachable"; detail: string }
  | { kind: "final"; problem: Problem };

export const BAD_TOKEN = "GitHub does not accept the token";

const LIMITED = /rate limit|submitted too quickly|abuse detection/i;

/** The data of a GraphQL answer. Any other answer is thrown, for `classify`. */
export function dataOf({ status, headers, text }: Response): unknown {
  // A proxy or a captive portal answers with something other than JSON.
  const { data, errors, message = text } = Object(jsonIn(text));
  if (status >= 300) throw Object.assign(new Error(String(message)), { status, headers });
  if (errors) throw Object.assign(new Error("the answer has errors"), { errors, data, headers });
  if (typeof data !== "object" || data === null) throw new Error("the answer was not JSON");
  return data;
}

/** The same for the text of an answer of the REST API. */
export function textOf({ status, headers, text }: Response): string {
  if (status < 300) return text;
  const error = Object.assign(new Error(String(Object(jsonIn(text)).message ?? text)), { status, headers });
  if (status === 401 || classify(error).kind !== "final") throw error;
  const message = `HTTP ${status}: ${oneLine(error.message, 200)}`;
  throw new Refusal([{ type: status === 404 ? "NOT_FOUND" : undefined, message }], undefined);
}

/** An answer that has `errors`, as opposed to a fault of HTTP or the network. */
export function graphqlFault(error: unknown): { errors: GraphqlError[]; data: unknown; headers: Headers } | undefined {
  const { errors, data, headers = {} } = Object(error);
  return Array.isArray(errors) && !(error instanceof AggregateError) ? { errors, data, headers } : undefined;
}

export function classify(error: unknown): Fault {
  const answer = graphqlFault(error);
  if (answer) {
    const { errors } = answer;
    const detail = errors.map((each) => each.message).join("\n");
    if (LIMITED.test(detail) || errors.some((each) => each.type?.startsWith("RATE_LIMIT"))) {
      return { kind: "limited", until: resetTime(answer.headers), detail };
    }
    const isServerFault = /something went wrong|timeout|resource limit/i.test(detail);
    return isServerFault
      ? { kind: "unreachable", detail }
      : { kind: "final", problem: new Refusal(errors, answer.data) };
  }
  const { status = 0, headers = {}, cause } = error as Partial<Response> & { cause?: unknown };
  // The message can be a whole HTML page. That of a request that was cut off is in its cause.
  const reason = oneLine(messageOf(cause ?? error).replace(/<[^<>]*>/g, " "), 200);
  const detail = status ? `HTTP ${status}: ${reason}` : errorCode(cause ?? error) || reason;
  const saysLimited = LIMITED.test(reason) || headers["retry-after"] || headers["x-ratelimit-remaining"] === "0";
  if (status === 429 || (status === 403 && saysLimited)) return { kind: "limited", until: resetTime(headers), detail };
  if (status >= 500 || status === 408 || status < 400) return { kind: "unreachable", detail };
  const problem =
    status === 401
      ? usageProblem(BAD_TOKEN, "Renew GH_TOKEN, or run `gh auth login`.", detail)
      : usageProblem("GitHub's API refused us", "Check the token's access, GITHUB_API_URL and any proxy.", detail);
  return { kind: "final", problem };
}

function resetTime(headers: Headers): Date {
  const retryAfter = Number(headers["retry-after"]);
  if (retryAfter > 0) return new Date(Date.now() + retryAfter * SECOND);
  const reset = Number(headers["x-ratelimit-reset"]) * SECOND;
  if (headers["x-ratelimit-remaining"] === "0" && reset > 0) return new Date(Math.max(reset, Date.now()) + SECOND);
  return new Date(Date.now() + MINUTE);
}
