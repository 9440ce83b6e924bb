import { type Block, closing, type Language, nextOutside, type Source } from "./source.js";

export const go: Language = {
  files: /\.go$/,
  literals: /(\/\/(?!go:build).*|\/\*[\s\S]*?(?:\*\/|$))|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'|`[^`]*`/,
  blocks,
  runs: (to, from) =>
    to.endsWith("_test.go") &&
    !/(^|\/)([_.]|testdata\/)/.test(to) &&
    [undefined, systemOf(from)].includes(systemOf(to)),
  // A call that is handed `t` is nearly always a helper that asserts.
  assertion: /\b[tb]\.(?:Error|Fatal|Fail)\w*\(|\b(?:assert|require|is)\.\w+\(|\bExpect\(|\bm\.Run\(|\b\w+\(t,/g,
  skip: /(?:\b(?:t|tb|b|f)|\.T\(\))\.Skip(?:f|Now)?(?=\()|\btesting\.Short\b|\bos\.Exit\(0\)|^\/\/go:build.*/gm,
  silencer: /(?<=^func )TestMain\b/gm,
  suppression: /(?<=^\/\/ ?)(?:nolint\S*(?=.*\r?\npackage )|lint:file-ignore \S+)/gm,
  detector:
    /\btesting\.Testing\(\)|"-?test\.(?:v|run|skip)"|"\.test"|(?<=^func init\(\) \{(?:(?!\n\})[\s\S]){0,1000})os\.Exit\(0\)/gm,
  table:
    /(?:\[\]|\bmap\[\w+\])struct\s*\{(?:[^{}]|\{[^{}]*\})*\}\s*\{|(?:\brange|(?:[cC]ases|[tT]ests) :?=) (?:\[\]|map\[\w+\])(?!struct)[\w.*]+\{/g,
  closure: /\bfunc\((?!\w+ \*testing\.T\))[^{\n]{0,500}\{/g,
};

function systemOf(path: string): string | undefined {
  return /_(windows|darwin|plan9|js|wasm|aix|solaris|android|ios|\w+bsd|386|arm|s390x)_test\.go$/.exec(path)?.[1];
}

function blocks({ code, text }: Source): Block[] {
  return Array.from(code.matchAll(/^func (\([^)]*\) )?(\w+)/gm)).flatMap(({ 2: name = "", index: start }): Block[] => {
    if (name === "TestMain" || name === "init") return [];
    const open = nextOutside(code, start, "{\n");
    const end = code[open] === "{" ? closing(code, open) : open;
    const isExample = name.startsWith("Example") && /\/\/\s*(unordered )?output:/i.test(text.slice(start, end));
    return [{ kind: isExample || /^(Test|Fuzz)(?![a-z])/.test(name) ? "test" : "helper", name, start, end }];
  });
}
