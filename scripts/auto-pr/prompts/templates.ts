import { join, relative } from "node:path";
import { type StepSettings, stepSchema } from "../config/schema.js";
import { validate } from "../config/validate.js";
import { firstExisting } from "../system/files.js";
import { PACKAGE_ROOT } from "../system/package.js";
import { messageOf, usageProblem } from "../system/problem.js";
import { readTextFile } from "../text/decode.js";
import { type Document, splitFrontMatter } from "../text/front-matter.js";
import { suggestion } from "../text/nearest.js";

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
] as const;

export const TOKEN_NAMES = ["ISSUE_DIR", "SCOPE_PATH", "MAIN_BRANCH", "BASE_REF", "CHECK_COMMAND"] as const;

/** Only upper-case names are tokens, so `style={{ color }}` and `${{ github.ref }}` in a template are plain text. */
export const TOKEN = /\{\{ *([A-Z][A-Z0-9_]*) *\}\}/g;

export type TemplateName = (typeof TEMPLATE_NAMES)[number];
export type Tokens = Record<(typeof TOKEN_NAMES)[number], string>;
export type Templates = Record<string, Template>;

export interface Template {
  text: string;
  settings: StepSettings;
}

/** Reads and checks every template at once, so that a mistake in a late one costs no agent run. */
export function loadTemplates(root: string): Templates {
  return Object.fromEntries(TEMPLATE_NAMES.map((name) => [name, loadTemplate(root, name)])) as Templates;
}

function loadTemplate(root: string, name: TemplateName): Template {
  const file = `prompt-templates/prompt-${name}.md`;
  const path = firstExisting([join(root, "scripts/auto-pr", file), join(root, file), join(PACKAGE_ROOT, file)]);
  if (!path) throw usageProblem(`${file} is missing`, "Copy it from the auto-pr package, or run its `auto-pr init`.");
  const shown = relative(root, path);
  const { data, body } = parseTemplate(readTextFile(path, "usage") ?? "", shown);
  if (!body.trim()) throw usageProblem(`${shown} is empty`, "Write the prompt in it, or restore the original.");
  for (const [, token = ""] of body.matchAll(TOKEN)) {
    if (!TOKEN_NAMES.some((known) => known === token)) {
      throw usageProblem(`${shown} has the unknown token {{${token}}}`, suggestion(token, TOKEN_NAMES));
    }
  }
  return { text: body, settings: validate(stepSchema, data, shown) };
}

function parseTemplate(text: string, shown: string): Document {
  try {
    if (/^---[ \t]*[a-z]/i.test(text)) throw new Error("Only YAML is read, between two bare --- lines.");
    return splitFrontMatter(text);
  } catch (error) {
    throw usageProblem(`the front matter of ${shown} is not valid`, `Correct ${shown}.`, messageOf(error));
  }
}
