// The forms that a commit's subject or a pull request's title can have.
import { oneLine } from "./format.js";

export type Style = "conventional" | "capital" | "small";

const TYPES = "build|chore|ci|docs|feat|fix|perf|refactor|revert|style|test";
const CONVENTIONAL = new RegExp(`^(${TYPES})(?:\\(([^()]+)\\))?(!?): *(.*)$`, "i");
const LABEL = /^(?:\[(?:bug|feature|request)[^\]]*\]:?|(?:bug|feature)(?: outcome| request)?:) */i;
const LONGEST = 72;

/** `words` may say what the change does, where the issue's title says what is wrong. */
export function subjectOfTitle(title: string, words = title): string {
  if (CONVENTIONAL.test(words)) return words;
  const type = /\b(fix|bug|crash|broken|wrong|fail|error)/i.test(`${title} ${words}`) ? "fix" : "feat";
  return `${type}: ${words.replace(LABEL, "")}`;
}

export function inStyle(style: Style, conventional: string, longest = LONGEST): string {
  const [, type = "chore", scope, breaking = "", words = conventional] = CONVENTIONAL.exec(conventional) ?? [];
  const text = words.trim().replace(/(?<![.\s])[.\s]+$/, "") || "make the requested change";
  // An acronym or a name keeps its capitals, which commitlint allows only in quotes.
  const small = text.replace(/^\p{Lu}[^\s`]*/u, (word) =>
    /\p{Lu}/u.test(word.slice(1)) || word.toLowerCase() === word ? `\`${word}\`` : word.toLowerCase(),
  );
  if (style === "conventional") {
    return oneLine(`${type.toLowerCase()}${scope ? `(${scope.slice(0, 30)})` : ""}${breaking}: ${small}`, longest);
  }
  const plain = style === "small" ? small : text.replace(/^\p{Ll}[\p{Ll}-]*(?=\s|$)/u, capitalised);
  return oneLine(scope ? `${plain} (${scope})` : plain, longest);
}

/** Undefined if there is too little to tell by. */
export function styleOf(subjects: readonly string[]): Style | undefined {
  const plain = subjects.filter((subject) => !CONVENTIONAL.test(subject));
  if (plain.length < 3 && plain.length > subjects.length / 2) return undefined;
  if (plain.length <= subjects.length / 2) return "conventional";
  return plain.filter((subject) => /^\p{Ll}/u.test(subject)).length > plain.length / 2 ? "small" : "capital";
}

export function withSignOff(message: string, person: string): string {
  const [text, line] = [message.trimEnd(), `Signed-off-by: ${person}`];
  if (text.split("\n").includes(line)) return message;
  const hasTrailers =
    text.includes("\n\n") && (text.split("\n\n").at(-1) ?? "").split("\n").every((each) => /^[\w-]+: /.test(each));
  return `${text}${hasTrailers ? "\n" : "\n\n"}${line}\n`;
}

function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}
