import { isData, isTest } from "./paths.js";
import {
  type Block,
  closing,
  type Language,
  nextOutside,
  type Source,
  type Span,
  spansOf,
  squeezed,
} from "./source.js";

const CALL = /(?<![\w$.])(?:(?:t|Deno|QUnit)\.)?[xf]?(it|test|specify|describe|suite|context)(?:\s*\.\w+)*\s*(?=[("])/g;
const suffixOf = (path: string): string | undefined => /[._-](test|spec)(-d)?(?=\.\w+$)/.exec(path)?.[0];

export const javascript: Language = {
  files: /\.[cm]?[jt]sx?$/,
  literals:
    /(\/\/.*|\/\*[\s\S]*?(?:\*\/|$))|"(?:\\[\s\S]|[^"\\\n])*"|'(?:\\[\s\S]|[^'\\\n])*'|`(?:\\[\s\S]|\$\{(?:[^{}`]|\{[^{}`]*\}|`[^`]*`)*\}|[^`\\])*`|\/(?<=(?:[(,=:[!&|?{;]|=>|\breturn)\s*\/)(?:\\.|\[(?:\\.|[^\]\\\n]){0,1000}\]|[^/\\\n[])+\//,
  blocks,
  runs: (to, from) =>
    isTest(to) &&
    !isData(to) &&
    (suffixOf(from) ? suffixOf(to) === suffixOf(from) : !/(^|\/)(helpers?\/|_(?!_tests__))/.test(to)),
  assertion:
    /\b(?:expect\w*|assert\w*(?:\.\w+){0,9}|t\.(?!test|plan|log|teardown|timeout|end|skip|todo|mock)\w+)\s*[(<]|\.should\b|\.expect\(/g,
  skip: /\b(?:x(?:it|test|describe|context|specify)(?=\s*[(.])|(?:it|test|describe|suite|context|specify|this|t|ctx)(?:\s*\.\w+){0,9}?\s*\.(?:(?:skipIf|runIf|if)\(|(?:skip|todo|failing|fails|fixme|ignore)(?=\s*[.("]|\)\s*\())|process\.exit(?=\(0?\)))|\b(?:skip|todo|fails)(?=: (?!false))(?<=",\s*\{[^{}]{0,1000})|(?<![.\w])skip(?=\((?![^()]*\)\s*\{))/g,
  silencer:
    /\b(?:it|test|describe|suite|context)(?:\.\w+){0,9}?\s*\.only\b|(?<![.\w])f(?:it|describe)(?=\(")|\bonly(?=: true)(?<=",\s*\{[^{}]{0,1000})/g,
  suppression:
    /(?=\S)(?<=\/[/*]\s*)(?:@ts-nocheck|biome-ignore-all|deno-lint-ignore-file|(?:istanbul|[cv]8) ignore file)|\b(?<=\/\*\s*)(?:es|ox)lint-disable(?![-\w])(?![\s\S]*lint-enable)[^*\n]*/g,
  detector: /\benv\.(?:VITEST\w*|JEST_WORKER_ID|NODE_TEST_CONTEXT)\b|\b(?:NODE_ENV|env\.MODE) *[!=]==? *["']test["']/g,
  table:
    /\.(?:each|for)\s*\(\s*\[|\bof \[|\b\w*(?:[cC]ases|[tT]ests|[fF]ixtures|[tT]able|CASES)\b(?::[^=\n]{1,300})? = \[/g,
  closure: /(?:=>\s*|\bfunction\b[^{]{0,2000}|\b(?!if|for|while|switch|catch)\w+\([^()]*\)\s*)\{/g,
};

function blocks({ code, bare }: Source): Block[] {
  return Array.from(code.matchAll(CALL)).flatMap(({ 0: call, 1: word = "", index: start }): Block[] => {
    let open = start + call.length;
    if (/\.(before|after|extend|use|step|macro)/.test(call)) return [];
    // The title follows the table or the condition, as in `it.each(rows)("title", …)`.
    if (code[open] === '"') open = code.indexOf('"', open + 1) + 1;
    while (code[open] === "(" && code[closing(code, open)] === "(") open = closing(code, open);
    if (code[open] !== "(") return [];
    const end = closing(code, open);
    const comma = nextOutside(code.slice(0, end - 1), open + 1, ",");
    const name = bare.slice(open + 1, comma).trim();
    if (comma === end - 1 && !/^["'`]|=>/.test(name)) return [];
    const kind = /^(it|test|specify)$/.test(word) && !call.includes(".describe") ? "test" : "suite";
    return [{ kind, name: name.slice(0, 300).replace(/^["'`]|["'`]$|\\/g, ""), start, end }];
  });
}

export function vitestBlocks({ code }: Source): (Span & { key: string })[] {
  return spansOf(code, /^if\s*\(\s*import\.meta\.vitest\s*\)\s*\{/gm).map(({ start, end, match }) => ({
    start,
    end,
    key: squeezed(match[0] ?? ""),
  }));
}
