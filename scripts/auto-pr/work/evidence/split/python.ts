import { isData } from "./paths.js";
import { type Block, type Example, type Language, lineEnd, type Source, squeezed } from "./source.js";

export const python: Language = {
  files: /\.pyi?$/,
  literals:
    /(#.*)|"""(?:\\[\s\S]|[^\\])*?"""|'''(?:\\[\s\S]|[^\\])*?'''|"(?:\\[\s\S]|[^"\\\n])*"|'(?:\\[\s\S]|[^'\\\n])*'/,
  blocks,
  runs: (to) => /(^|\/)(test[^/]*|[^/]*_test)\.py$/.test(to) && !isData(to),
  assertion: /\bassert\w*|\b(?:raises|warns|fail)\(/g,
  skip: /\b(?:(?:skipif|skipIf|skipUnless|importorskip)\(|(?:pytest|mark|unittest)\.(?:skip|xfail)\b|expectedFailure|skipTest|SkipTest|__test__\s*=\s*False|(?:sys\.|os\._|pytest\.)exit(?=\((?:0|" *")?\)))|@skip\b|^pytestmark\b/gm,
  silencer:
    /\b(collect_ignore\w*|pytest_(?:ignore_collect|collection_modifyitems|runtest_(?:makereport|protocol|call)|pyfunc_call|sessionfinish)|load_tests)\b.*(?:[\r\n]+[ \t\])].*)*/g,
  suppression:
    /\b(?<=^# *)(?:(?:ruff|flake8): ?noqa.*|mypy: (?:ignore-errors|disable-error-code.*)|type: ignore\s*$|pylint: (?:skip-file|disable=all)|pyright: (?:basic|.*=false))/gm,
  detector: /\bPYTEST_(?:CURRENT_TEST|VERSION)\b|["'](?:_?pytest|unittest)["'] (?:not )?in sys\.\w+/g,
  table:
    /\bparametrize\(\s*(?:"[^"]*"|\([^()]*\)|\[[^\]]*\]),\s*[[(]|\bfor .{1,100}? in [[(]|\b\w*(?:cases|CASES|tests|params) ?= ?[[(]/g,
};

function blocks({ code }: Source): Block[] {
  const found: (Block & { indent: number; isRun: boolean; key: string })[] = [];
  let open: typeof found = [];
  let decorated: number | undefined;
  for (let at = 0, end = 0; at < code.length; at = end + 1) {
    end = lineEnd(code, at);
    const line = code.slice(at, end);
    const indent = line.search(/\S/);
    if (indent < 0) continue;
    open = open.filter((block) => block.indent < indent);
    for (const block of open) block.end = end;
    const start = decorated ?? at;
    decorated = line[indent] === "@" ? start : undefined;
    const [, word, defined, bases, assigned] =
      /^ *\t*(?:async )?(def|class) (\w+)(\((?!object\))[^)])?|^(?!pytestmark|__test__|.*importorskip)(\w+) =/.exec(
        line,
      ) ?? [];
    const name = defined ?? assigned;
    // What a function defines is part of that function.
    if (!name || open.some(({ kind }) => kind !== "suite") || code.slice(start, at).includes("autouse")) continue;
    const isTest =
      word === "def" &&
      name.startsWith("test") &&
      open.every(({ isRun }) => isRun) &&
      !/\bfixture\b/.test(code.slice(start, at));
    const kind = word === "class" ? "suite" : isTest ? "test" : "helper";
    if (kind === "helper" && /^(set[uU]p|pytest_)/.test(name)) continue;
    const key = `${kind === "suite" ? start : open.at(-1)?.start} ${name}`;
    const block = { kind, name, key, start, end, indent, isRun: name.startsWith("Test") || Boolean(bases) } as const;
    found.push(block);
    open.push(block);
  }
  // A later function of the same name replaces an earlier one, which then never runs.
  const last = new Map(found.map((block) => [block.key, block]));
  return found.map((block) => ({ ...block, isReplaced: last.get(block.key) !== block }));
}

/** Each doctest with its expected output. */
export function pythonExamples(text: string): Example[] {
  const examples = text.match(/^[ \t]*>>> .*(?:\r?\n(?![ \t]*(?:>>>|"""|'''|```))[ \t]*\S.*)*/gm) ?? [];
  return examples.map((example) => ({ text: example, asks: [squeezed(example.replace(/("""|''')\s*$/, ""))] }));
}
