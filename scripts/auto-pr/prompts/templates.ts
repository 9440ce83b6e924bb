import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { ownStepSchema, type StepSettings, stepSchema } from "../config/schema.js";
import { validate } from "../config/validate.js";
import { listDirectory, readTextFile } from "../system/files.js";
import { PACKAGE_ROOT } from "../system/package.js";
import { messageOf, usageProblem } from "../system/problem.js";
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

/** Each is checked only by the command that uses it, so the loop needs neither these files nor their agents. */
export const COMMAND_TEMPLATE_NAMES = [
  "create",
  "create-questions",
  "insights",
  "insights-merge",
  "house-rules",
] as const;

export const TOKEN_NAMES = ["ISSUE_DIR", "SCOPE_PATH", "MAIN_BRANCH", "BASE_REF", "CHECK_COMMAND"] as const;

/** Only upper-case names are tokens, so `style={{ color }}` and `${{ github.ref }}` in a template are plain text. */
export const TOKEN = /\{\{ *([A-Z][A-Z0-9_]*) *\}\}/g;

export type TemplateName = (typeof TEMPLATE_NAMES)[number];
export type CommandTemplateName = (typeof COMMAND_TEMPLATE_NAMES)[number];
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

const OWN_DIRECTORIES = ["scripts/auto-pr/prompt-templates", "prompt-templates"];
const RESTORE = "Copy it from the auto-pr package, or run its `auto-pr init`.";

/** Reads and checks every template at once, so that a mistake in a late one costs no agent run. */
export function loadTemplates(root: string): Templates {
  const houseRules = readHouseRules(root);
  const files = OWN_DIRECTORIES.flatMap((directory) => listDirectory(join(root, directory)));
  const found = files.flatMap((file) => /^prompt-(.+)\.md$/.exec(file)?.[1] ?? []);
  const templates: Templates = {};
  for (const name of new Set([...TEMPLATE_NAMES, ...found.sort()])) {
    const [path] = templatePaths(root, name);
    if (!path) throw usageProblem(`prompt-templates/prompt-${name}.md is missing`, RESTORE);
    const file = relative(root, path);
    const document = readTemplate(path, file);
    const isBuiltIn = TEMPLATE_NAMES.some((known) => known === name);
    const isCommands = COMMAND_TEMPLATE_NAMES.some((known) => known === name) && !("after" in document.data);
    // Another file that declares no step is an old copy, or the like.
    if (isCommands || (!isBuiltIn && !declaresStep(document))) continue;
    const step = isBuiltIn ? undefined : { ...validate(ownStepSchema, document.data, file), name, file };
    templates[name] = { ...checkTemplate(document, file, step), houseRules };
  }
  verifyOwnSteps(ownStepsOf(templates));
  return templates;
}

/** A step of the operator's that has the same name stays a step, and is passed over here. */
export function loadCommandTemplate(root: string, name: CommandTemplateName): Template {
  let taken: string | undefined;
  for (const path of templatePaths(root, name)) {
    const file = relative(root, path);
    const document = readTemplate(path, file);
    if (!("after" in document.data)) return { ...checkTemplate(document, file), houseRules: readHouseRules(root) };
    taken ??= file;
  }
  if (!taken) throw usageProblem(`prompt-templates/prompt-${name}.md is missing`, RESTORE);
  throw usageProblem(
    `${taken} is a step of yours, and this command needs a template of that name`,
    "Rename yours, then run the auto-pr package's `auto-pr init` to get the command's.",
  );
}

/** The `instructions.md` that is in force, if there is one, relative to the root. */
export function findHouseRules(root: string): string | undefined {
  return OWN_DIRECTORIES.map((directory) => `${directory}/instructions.md`).find((file) =>
    existsSync(join(root, file)),
  );
}

export function ownStepsOf(templates: Templates): OwnStep[] {
  return Object.values(templates).flatMap(({ step }) => step ?? []);
}

function readHouseRules(root: string): string {
  const file = findHouseRules(root);
  return (file && readTextFile(join(root, file), "usage")?.trim()) || "";
}

/** The files that exist, the one that counts first. */
function templatePaths(root: string, name: string): string[] {
  const directories = [...OWN_DIRECTORIES.map((each) => join(root, each)), join(PACKAGE_ROOT, "prompt-templates")];
  return directories.map((each) => join(each, `prompt-${name}.md`)).filter((path) => existsSync(path));
}

function declaresStep({ data }: Document): boolean {
  return Object.keys(data).some((key) => !(key in stepSchema.shape));
}

function checkTemplate(
  { data, body }: Document,
  file: string,
  step?: OwnStep & StepSettings,
): Omit<Template, "houseRules"> {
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

function readTemplate(path: string, shown: string): Document {
  const text = readTextFile(path, "usage") ?? "";
  try {
    if (/^---[ \t]*[a-z]/i.test(text)) throw new Error("Only YAML is read, between two bare --- lines.");
    return splitFrontMatter(text);
  } catch (error) {
    throw usageProblem(`the front matter of ${shown} is not valid`, `Correct ${shown}.`, messageOf(error));
  }
}
