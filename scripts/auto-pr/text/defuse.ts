// Text from an issue or an agent, made safe to publish: it cannot mention, link back, close, skip CI or forge a marker.
import { removeInvisible } from "./hidden.js";
import { isCode, markdownNodes, rewriteSpans, spanOf } from "./markdown.js";
import { redact } from "./secrets.js";

const BREAK = "\u200B";
const CLOSING =
  /\b((?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)[\s:]{0,9}(?:(?:[\w.-]{1,100}\/[\w.-]{1,100})?#|GH-|https?:\/\/\S{1,300}?\/(?:issues|pull)\/))(?=\d)/gi;

/** Which references to issues stay links: all, or those that name their repository. */
export type Links = "all" | "full";

const REFERENCE =
  /(?:[\w.-]{1,100}\/[\w.-]{1,100})?#\d+|\bGH\\?-\d+|https?:\/\/[^\s/]{1,100}\/[\w.-]{1,100}\/[\w.-]{1,100}\/(?:issues|pull)\/\d+/gi;
/** The text before a reference that might close it, or that gives a link a name. */
const RISKY = /(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)(?:[^\p{L}\p{N}]|&#?\w+;)*(?:\[[^\]]*\]\(<?)?$|\]:\s*<?$/iu;

/** For text that GitHub reads raw, where backticks protect nothing: titles and commit messages. */
export function defuseRaw(text: string): string {
  return defuseReferences(defuseEverywhere(removeInvisible(redact(text))));
}

/** For a code block. It still needs this much, because a squash merge copies the PR's body into a commit message. */
export function defuseCode(text: string): string {
  return defuseEverywhere(removeInvisible(redact(text)));
}

export function defuseMarkdown(markdown: string, links?: Links): string {
  const text = closeOpenFence(escapeHtml(removeInvisible(redact(markdown))));
  const code = markdownNodes(text)
    .filter(isCode)
    .map((node) => ({ ...spanOf(node), isBlock: node.type === "code" }))
    // GitHub ends a table cell at a bar, even in the middle of a code span.
    .filter(({ start, end, isBlock }) => isBlock || !text.slice(start, end).includes("|"));
  const prose = (part: string): string =>
    defuseReferences(part.replace(/&(?=#|(?:commat|num);)/g, "&amp;"), links)
      .replace(/<(?=[!?/a-z])(?!https?:)/gi, `<${BREAK}`)
      .replaceAll("![", `!${BREAK}[`);
  return defuseEverywhere(rewriteSpans(text, code, (part) => part, prose));
}

function defuseReferences(given: string, links?: Links): string {
  const text = given.replace(/(?<![A-Za-z0-9])@(?=[^\s\u200B])/g, `@${BREAK}`);
  if (!links) return unlinked(text);
  return text.replace(REFERENCE, (reference, at: number) => {
    const before = text.slice(Math.max(at - 150, 0), at).replace(/[*_~\\]/g, "");
    const isSafe = !RISKY.test(before) && (links === "all" || reference.includes("/"));
    return isSafe ? reference : unlinked(reference);
  });
}

function unlinked(text: string): string {
  return text
    .replace(/(#|\bGH\\?-)(?=\d)/gi, `$1${BREAK}`)
    .replace(/\/\/(?:www\.)?github\.com(?=\/[\w.-]+\/[\w.-]+\/(?:issues|pull)\/\d)/gi, "//redirect.github.com");
}

function defuseEverywhere(text: string): string {
  return text
    .replace(CLOSING, `$1${BREAK}`)
    .replace(/\[(?=(?:skip[ -](?:ci|actions)|(?:ci|actions)[ -]skip|no ci)\])/gi, `[${BREAK}`)
    .replace(/(skip)(?=-checks:)/gi, `$1${BREAK}`)
    .replace(/<!--(?=\s*auto-pr)/gi, `<!${BREAK}--`);
}

/** Escaping a block of HTML turns it into markdown, which may hold more HTML. */
function escapeHtml(markdown: string): string {
  let text = markdown;
  for (let pass = 0; pass < 3 && text.includes("<"); pass++) {
    const html = markdownNodes(text).filter((node) => node.type === "html");
    if (html.length === 0) return text;
    text = rewriteSpans(text, html.map(spanOf), (part) => part.replaceAll("<", "&lt;"));
  }
  return text.replaceAll("<", "&lt;");
}

/** An open fence would swallow whatever the tool writes after it. */
function closeOpenFence(text: string): string {
  if (!/```|~~~/.test(text)) return text;
  const last = markdownNodes(`${text}\n\nend`, (node) => node.type === "root").at(-1);
  const fence = last?.type === "code" ? /^\s*(`+|~+)/.exec(text.slice(spanOf(last).start))?.[1] : undefined;
  return fence ? `${text}\n${fence}` : text;
}
