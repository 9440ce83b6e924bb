import type { z } from "zod";
import { AGENT_NAMES } from "../agents/agent.js";
import { usageProblem } from "../system/problem.js";
import { suggestion } from "../text/nearest.js";
import {
  budgetSchema,
  followUpSchema,
  mergeSchema,
  type ownStepSchema,
  repoEntrySchema,
  sandboxSchema,
  type settingsSchema,
  stepSchema,
} from "./schema.js";

const NESTED: Record<string, { shape: object }> = {
  repos: repoEntrySchema,
  budget: budgetSchema,
  steps: stepSchema,
  followUp: followUpSchema,
  merge: mergeSchema,
  sandbox: sandboxSchema,
};

/** Checks settings from `file`, and explains each mistake in a line. */
export function validate<Schema extends typeof settingsSchema | typeof stepSchema | typeof ownStepSchema>(
  schema: Schema,
  value: unknown,
  file: string,
): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data as z.output<Schema>;
  const mistakes = result.error.issues.flatMap((issue) => {
    const path = issue.path.map(String);
    if (issue.code === "unrecognized_keys") {
      const known = Object.keys((NESTED[path[0] ?? ""] ?? schema).shape);
      return issue.keys.map((key) => `Unknown setting "${[...path, key].join(".")}". ${suggestion(key, known)}`);
    }
    const message = issue.code === "invalid_union" ? expectation(path) : issue.message;
    return [`${path.join(".") || "config"}: ${message}`];
  });
  throw usageProblem(`the settings in ${file} are not valid`, `Correct ${file}.`, mistakes.join("\n"));
}

function expectation(path: readonly string[]): string {
  if (path[0] === "sandbox") {
    return 'expected true, false, "auto", or such as { required: false, hosts: ["example.com"], ports: [5432], read: ["~/data"], write: [], env: [], command: "srt" }';
  }
  if (path.includes("check")) return "expected a shell command, a list of them, or false";
  if (!path.includes("agent") && path[0] !== "planReviewers") return "expected a shell command, or false";
  return `expected one of ${AGENT_NAMES.join(", ")}; or { name, model }; or { command, args }`;
}
