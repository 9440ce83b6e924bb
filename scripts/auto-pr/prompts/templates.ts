import { join, relative } from "node:path";
import { ownStepSchema, type StepSettings, stepSchema } from "../config/schema.js";
import { validate } from "../config/validate.js";
import { firstExisting, listDirectory } from "../system/files.js";
import { PACKAGE_ROOT } from "../system/package.js";
import { messageOf, usageProblem } from "../system/problem.js";
import { readTextFile } from "../text/decode.js";
import { type Document, splitFrontMatter } from "../text/front-matter.js";
import { suggestion } from "../text/nearest.js";
import { type OwnStep, verifyOwnSteps } from "./own-steps.js";

export const TEMPLATE_NAMES = [
  "research",
  "plan",
  "plan-annotations",
  "plan-implementation",
  "implement",
  "fix",
  "review",
  "refresh",
  "feedback",
  "pr-review",
  "plan-review",
  "quick-plan",
] as const;

export const TOKEN_NAMES = ["ISSUE_DIR", "SCOPE_PATH", "MAIN_BRANCH", "BASE_REF", "CHECK_COMMAND"] as const;

/** Only upper-case names are tokens, so `style={{ color }}` and `${{ github.ref }}` in a template are plain text. */
export const TOKEN = /\{\{ *([A-Z][A-Z0-9_]*) *\}\}/g;

export type TemplateName = (typeof TEMPLATE_NAMES)[number];
export type Tokens = Record<(typeof TOKEN_NAMES)[number], string>;
export type Templates = Record<string, Template>;

export interface Template {
  text: string;
  /** `instructions.md`, which is the same for all. */
  houseRules: string;
  settings: StepSettings;
  /** Set if it declares a step. */
  step?: OwnStep;
}

/** Reads and checks every template at once, so that a mistake in a late one costs no agent run. */
export function loadTemplates(root: string): Templates {
  const own = ["scripts/auto-pr/prompt-templates", "prompt-templates"].map((directory) => join(root, directory));
  const find = (file: string, directories = own): string | undefined =>
    firstExisting(directories.map((each) => join(each, file)));
  const rules = find("instructions.md");
  const houseRules = (rules && readTextFile(rules, "usage")?.trim()) || "";
  const found = own.flatMap(listDirectory).flatMap((file) => /^prompt-(.+)\.md$/.exec(file)?.[1] ?? []);
  const templates: Templates = {};
  for (const name of new Set([...TEMPLATE_NAMES, ...found.sort()])) {
    const file = `prompt-${name}.md`;
    const path = find(file, [...own, join(PACKAGE_ROOT, "prompt-templates")]);
    if (!path)
      throw usageProblem(
        `prompt-templates/${file} is missing`,
        "Copy it from the auto-pr package, or run its `auto-pr init`.",
      );
    const template = loadTemplate(name, path, relative(root, path));
    if (template) templates[name] = { ...template, houseRules };
  }
  verifyOwnSteps(ownStepsOf(templates));
  return templates;
}

export function ownStepsOf(templates: Templates): OwnStep[] {
  return Object.values(templates).flatMap(({ step }) => step ?? []);
}

/** Undefined for a file that is neither one of the tool's templates nor declares a step, such as an old copy. */
function loadTemplate(name: string, path: string, file: string): Omit<Template, "houseRules"> | undefined {
  const { data, body } = parseTemplate(readTextFile(path, "usage") ?? "", file);
  const isBuiltIn = TEMPLATE_NAMES.some((known) => known === name);
  if (!isBuiltIn && Object.keys(data).every((key) => key in stepSchema.shape)) return undefined;
  const step = isBuiltIn ? undefined : { ...validate(ownStepSchema, data, file), name, file };
  if (!body.trim() && !step?.run)
    throw usageProblem(`${file} is empty`, "Write the prompt in it, or restore the original.");
  for (const [, token = ""] of body.matchAll(TOKEN)) {
    if (!TOKEN_NAMES.some((known) => known === token)) {
      throw usageProblem(`${file} has the unknown token {{${token}}}`, suggestion(token, TOKEN_NAMES));
    }
  }
  if (!step) return { text: body, settings: validate(stepSchema, data, file) };
  return {
    text: `${body.trimEnd()}\n\nLast, write your report to {{ISSUE_DIR}}/${step.produces}.`,
    settings: step,
    step,
  };
}

function parseTemplate(text: string, shown: string): Document {
  try {
    if (/^---[ \t]*[a-z]/i.test(text)) throw new Error("Only YAML is read, between two bare --- lines.");
    return splitFrontMatter(text);
  } catch (error) {
    throw usageProblem(`the front matter of ${shown} is not valid`, `Correct ${shown}.`, messageOf(error));
  }
}
