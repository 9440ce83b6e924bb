// Steps that the operator declares in a template's front matter.
import type { z } from "zod";
import { FILE } from "../artifacts/names.js";
import type { ownStepSchema } from "../config/schema.js";
import { usageProblem } from "../system/problem.js";
import { suggestion } from "../text/nearest.js";

export interface OwnStep
  extends Pick<z.output<typeof ownStepSchema>, "after" | "produces" | "writes" | "run" | "pause" | "labels"> {
  name: string;
  /** Its template, for a message. */
  file: string;
}

const ANCHORS = [
  "fetch",
  "research",
  "plan",
  "plan-review",
  "plan-annotations",
  "plan-implementation",
  "implement",
  "review",
];
const RESERVED = [...ANCHORS, "create-pr", "remove-label"];

/** Throws unless each step has a place in the pipeline, and a file of its own. */
export function verifyOwnSteps(steps: readonly OwnStep[]): void {
  const byName = new Map(steps.map((step) => [step.name, step]));
  const files = new Map<string, string>(Object.values(FILE).map((name) => [name, "auto-pr itself"]));
  for (const { name, file, after, produces, run } of steps) {
    if (!/^[a-z][a-z0-9-]*$/.test(name) || RESERVED.includes(name)) {
      throw usageProblem(
        `${file} cannot declare a step named ${name}`,
        "Rename it, with small letters, digits and hyphens.",
      );
    }
    const owner = /^prompt-/i.test(produces) ? "auto-pr itself" : files.get(produces.toLowerCase());
    if (owner) throw usageProblem(`${file} produces ${produces}, which ${owner} uses`, "Choose another name.");
    files.set(produces.toLowerCase(), file);
    if (!ANCHORS.includes(after) && !byName.has(after)) {
      const others = [...ANCHORS, ...byName.keys()].filter((other) => other !== name);
      throw usageProblem(`${file} cannot come after "${after}"`, suggestion(after, others));
    }
    if (/\{\{ *[A-Z_]+ *\}\}/.test(run ?? "")) {
      throw usageProblem(`${file} has a token in \`run\``, 'Use "$AUTO_PR_ISSUE_DIR" or "$AUTO_PR_BASE" instead.');
    }
    const chain = [name];
    for (let next = byName.get(after); next; next = byName.get(next.after)) {
      if (chain.includes(next.name)) {
        throw usageProblem(
          `steps come after each other in a cycle: ${[...chain, next.name].join(" → ")}`,
          `Correct \`after\` in ${next.file}.`,
        );
      }
      chain.push(next.name);
    }
  }
}
