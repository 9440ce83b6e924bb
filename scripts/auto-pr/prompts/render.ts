import { TOKEN, type Tokens } from "./templates.js";

export interface PromptParts {
  template: string;
  /** Plain text: it has no tokens. */
  houseRules?: string;
  /** What the run may do, in plain text too. */
  access: string;
  tokens: Tokens;
  /** The text of an artifact, or undefined if there is none of that name. */
  artifact(name: string): string | undefined;
  /** What the tool knows about this run, by heading: a failed check's output, the files in conflict. */
  situation: Record<string, string | undefined>;
}

const NAMED_ARTIFACT = /\{\{ *ISSUE_DIR *\}\}\/([\w-]+\.md)/g;

/** The template with its tokens resolved, then the artifacts it names. Their text is never searched for tokens. */
export function renderPrompt({ template, houseRules, access, tokens, artifact, situation }: PromptParts): string {
  const instructions = template
    .replace(/@(?=\{\{ *ISSUE_DIR *\}\})/g, "")
    .replace(TOKEN, (_, name: keyof Tokens) => tokens[name]);
  const names = new Set(Array.from(template.matchAll(NAMED_ARTIFACT), ([, name = ""]) => name));
  const artifacts = [...names].flatMap((name) => block("artifact", `${tokens.ISSUE_DIR}/${name}`, artifact(name)));
  const facts = Object.entries(situation).flatMap(([name, text]) => block("situation", name, text));
  const rules = houseRules ? [`The house rules of this repository hold too:\n\n${houseRules}`] : [];
  const note =
    artifacts.length > 0
      ? [
          `The files of ${tokens.ISSUE_DIR}/ that are named above and exist are below, so open one only to edit it. Never commit them: the tool sees to that.`,
        ]
      : [];
  return `${[instructions.trim(), ...rules, access, ...note, ...artifacts, ...facts].join("\n\n")}\n`;
}

/** The tag is lengthened until the text cannot close it. */
function block(kind: string, name: string, text: string | undefined): string[] {
  if (text === undefined) return [];
  let tag = kind;
  while (text.includes(`</${tag}>`)) tag += "_";
  return [`<${tag} name="${name}">\n${text.trimEnd()}\n</${tag}>`];
}
