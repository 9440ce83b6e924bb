/**
 * name: says which test failed. real, missing, coverage, problem: say why. other: is not recognised.
 * passed: one test did. total: a test runner's last word. count: a linter's. trailer: a wrapper's, such as npm's.
 * log: starts a test's own printing, or a stack. gap: ends that, or a failure. source, caret: quote code.
 */
export type Kind = "name" | "real" | "missing" | "coverage" | "problem" | "other";
type Framing = "passed" | "total" | "count" | "trailer" | "log" | "gap" | "source" | "caret" | "noise";

/** A line that may show a failure. */
export interface Line {
  text: string;
  kind: Kind;
  /** The name of the failed test that it came after. */
  test?: string;
  /** The line that names its file, where it does not do so itself. */
  place?: string;
  /** The code that it points at, which tells two like complaints about one file apart. */
  source?: string;
  /** It is part of a failure's message. */
  isDetail?: boolean;
  /** What would show that a test only printed it: a runner's total, or first a passing test. */
  doubt?: "total" | "passed";
  isChatter?: boolean;
}

/** Only this much of a line is matched, which bounds the cost of every pattern in the table. */
export const WIDTH = 300;

const LOCATED = /^(?:vet: |\[error\] )?[^\s:]+\.\w+(?::\d+[: ]|\(\d+,\d+\)|: \w+Error)/;

/** To teach the tool a runner, add to this. The first match wins, so no word in a test's title can mislead. */
const KINDS: [Kind | Framing, RegExp][] = [
  ["coverage", /^(?:ERROR: |Jest: |FAIL )(?:Coverage (?:for|failure)|Required test coverage|.*coverage threshold)/],
  ["total", /^(?:Tests:? +(?:\d|no tests)|test result: |Ran \d+ tests? in |(?:OK|FAILED) \([a-z ]+=\d)/],
  ["total", /^(?:=+ )?(?:\d+ (?:tests? )?(?:passed|failed|passing|failing|skipped)\b|\d+ errors? in \d|no tests ran)/],
  ["total", /^(?:ℹ )?(?:pass|fail) \d+$|^(?:ok|FAIL) *\t\S/],
  ["count", /^(?:Found \d+ (?:error|warning)|✖ \d+ problem|\[warn\] Code style issues)/],
  ["trailer", /^(?:npm (?:error|ERR!)|\[?(?:ELIFECYCLE|ERR_PNPM_)|error Command failed|g?make(?:\[\d+\])?: \*\*\*)/],
  ["passed", /^(?:[✓✔√↓○﹣] |ok \d|PASS |--- (?:PASS|SKIP)|not ok .*# TODO|\S+::.* (?:PASSED|SKIPPED|XFAIL)\b)/],
  ["passed", /^test.* \.\.\. (?:ok$|ignored|skipped)/],
  ["log", /^(?:std(?:out|err) \| |● Console$|console\.\w+$|-+ Captured |=+ warnings summary)/],
  ["log", /^(?:stack: \||stack backtrace:|goroutine \d+ )/],
  [
    "name",
    /^(?:⎯+ Unhandled|test .* \.\.\. FAILED$|---- .* stdout ----$|_+ (?!coverage: ).* _+$|ERROR:? \S+(?: \(\S+\))?$|FAILED \S+$)/,
  ],
  ["gap", /^(?:===|----|⎯|─|\.\.\.$|Subtest: |✖ failing tests|× Some errors were|FAIL$)/],
  ["name", /^(?:[✖✗✘×●] |not ok\b|\d+\) |(?:--- )?FAIL\b)/],
  // jest marks a test in this way only when it runs a single file, and names it again below.
  ["other", /^✕ /],
  ["caret", /^(?:\[error\] +)?[|│] *\^/],
  ["source", /^(?:\[error\] +)?(?:> *)?\d[\d ]*(?:[|│]| [-+~] )/],
  // Stack frames.
  ["noise", /^(?:at .*(?:\)|:\d+)(?: \{)?$|[❯›] |File ".*", line \d|\S+\.py:\d+:(?: in \S+| \w+Error)?$|throw )/],
  // What runners say about the run.
  ["noise", /^(?:Test Files +\d|Test Suites:|Snapshots:|(?:Time:|Seed:|Start at|Duration|duration_ms:) +-?\d)/],
  ["noise", /^(?:ℹ )?(?:(?:tests|suites|cancelled|skipped|todo|duration_ms) [\d.]+|\d+ pending|\d+\.\.\d+)$/],
  ["noise", /^(?:(?:failureType|generatedMessage|operator|type): |error: (?:'test failed|'\d+ subtest|\|-$))/],
  ["noise", /^(?:Ran all test suites|Error thrown in test:|Error occurred when checking|▶ |!!!|Node\.js v|OK$)/],
  ["noise", /^[^|]*(?:\| +(?:[\d.]+|% \w+) +){4}\|/],
  // What builds and linters say.
  ["noise", /^(?:(?:Compiling|Checking|Download\w+|go: downloading) \S+ v\d|Finished `|Blocking waiting|Checked \d)/],
  [
    "noise",
    /^(?:error: (?:could not compile|test failed|\d+ targets? failed)|warning: (?:build failed|`.* generated))/,
  ],
  ["noise", /^(?:= (?:note|help): |note: run with|For more information|Some errors have|No fixes av|\[\*\] \d+ fix)/],
  ["noise", /^(?:npm (?:notice|warn)|WARN\s|> \S+@\S+ |g?make(?:\[\d+\])?: (?:Enter|Leav)|Diagnostics not shown)/],
  ["noise", /^(?:Scope: \w+|\S+ [\w:-]+\$ |Summary: \d+ fail|Exit status \d|(?:Done|Failed)$|\S+\.pyi?:\d+: note: )/],
  // An assertion is real even where it quotes a missing module.
  ["real", /^(?:E +|FAILED .* - )(?:assert |AssertionError)|^(?:AssertionError|expect\(|code: 'ERR_ASSERTION')/],
  ["real", /^(?:thrown: |Difference \(|Value is not |panic: |thread '.* panicked at)/],
  [
    "missing",
    /\b(?:cannot|could not|failed to) (?:find|resolve|import|load) (?:module|package|name|impl|import|url|test|")/i,
  ],
  [
    "missing",
    /\b(?:ModuleNotFound|Import|Indentation|Name|Reference)Error\b|\bSyntaxError\b(?!.*JSON)|No module named/,
  ],
  ["missing", /is not (?:defined|a function|a constructor)|(?<!'NoneType' object )has no attribute|Undefined name/],
  ["missing", /: undefined: |no required module provides|\berror(?: TS\d+|\[E\d+\])|: (?:command )?not found$/],
  ["missing", /^invalid-syntax|Parsing error|PARSE_ERROR|Transform failed|Parse failure|\d parse ━/],
  ["real", /^(?:E +|FAILED .* - )?(?:[\w.]*(?:Error|Exception)|Failed)(?: \[\w+\])?(?::|$)|^error: ['"]/],
  ["problem", /^(?:(?:error|fatal):|FAILED |\[(?:warn|error)\] |\d+:\d+ +error |[A-Z]+\d{3,} )/],
  ["problem", LOCATED],
];

/** The lines of one program's output that may show a failure, and those that count tests or failures. */
export function scan(printed: string[]): { lines: Line[]; totals: string[] } {
  const lines: Line[] = [];
  const totals: string[] = [];
  let [sinceTotal, sinceTest] = [0, 0];
  let [heading, source, isMuted, isExplaining] = ["", "", false, false];
  let [test, testIndent] = ["", Infinity];
  const titles = new Set<string>();
  for (const raw of printed) {
    const text = raw.trim();
    const start = text.slice(0, WIDTH);
    if (!/[\p{L}\p{N}]|^(?:[-=]{4}|[─⎯|│]|\.\.\.$)/u.test(start)) continue;
    const indent = raw.length - raw.trimStart().length;
    // TAP turns whatever a test prints into a comment.
    const bare = start.replace(/^# +/, "");
    let kind = KINDS.find(([, pattern]) => pattern.test(bare))?.[0] ?? "other";
    const isVerdict = ["name", "passed", "total", "trailer"].includes(kind);
    if (isVerdict || kind === "gap" || kind === "log") [isMuted, testIndent] = [kind === "log", Infinity];
    else if (isMuted && kind !== "coverage" && kind !== "noise") kind = "other";
    if (kind !== "other") isExplaining = kind === "real";
    if (indent === 0) heading = /^(?:FAIL )?\S+\.\w+(?::\d+:\d+ .*| \([\d.]+ s\))?$/.test(start) ? start : "";

    if (kind === "total" || kind === "count" || start.startsWith("--- PASS")) totals.push(start);
    if (kind === "passed") for (const line of lines.slice(sinceTest)) line.doubt &&= "total";
    // Node prints why a file did not load before the file's name. Any other test's reason comes after its own.
    if (kind === "name" && !/\.[cm]?[jt]sx?\b/.test(start)) {
      for (const line of lines.slice(sinceTest)) if (!line.test && line.kind !== "problem") line.doubt &&= "total";
    }
    if (kind === "total") for (const line of lines.slice(sinceTotal)) line.isChatter = line.doubt === "total";
    if (kind === "total" && start.startsWith("FAIL\t")) lines.push({ text, kind: "name" });
    if (kind === "total" || kind === "count" || kind === "trailer") sinceTotal = lines.length;
    if (isVerdict) [sinceTest, test] = [lines.length, kind === "name" ? start : ""];
    // Below a file's FAIL, jest lists what passed too; below a rule, pytest quotes the test.
    if (kind === "name" && !/^(?:FAIL|ERROR|_)/.test(start)) testIndent = indent;
    // ava and mocha list the failed tests first, and repeat each bare title above its message.
    if (kind === "name") titles.add(start.replace(/^(?:✘ \[fail\]:|\d+\)) | Error thrown in test$/g, ""));
    else if (titles.has(start.replace(/:$/, ""))) [kind, test] = ["other", start];
    else if (start.startsWith("FAILED ")) test = start.split(" - ")[0] ?? "";
    if (kind === "gap") kind = "other";

    const complaint = lines.slice(-2).findLast((line) => line.kind === "problem");
    const previous = lines.at(-1);
    if (kind === "source") source = text;
    else if (kind === "caret" && complaint) complaint.source ??= source;
    else if (start.startsWith("--> ") && previous) {
      previous.place = start;
      // A compiler's error counts whatever follows it; its warning does not.
      if (previous.kind !== "other") previous.doubt = undefined;
    } else if (isCompared(kind) && /[\p{L}\p{N}]/u.test(start)) {
      const isInTest = indent > testIndent;
      const place = indent > 0 && kind !== "other" ? heading : "";
      const isPlaced = indent === 0 ? kind !== "other" && LOCATED.test(start) : place !== "";
      const isUnloaded = kind === "missing" && /Error\b/.test(start);
      const isSure = isInTest || isPlaced || isUnloaded || kind === "name" || kind === "coverage";
      const doubt = isSure ? undefined : kind === "other" && !isExplaining ? "total" : "passed";
      lines.push({ text, kind, test, place, isDetail: isInTest || isExplaining, doubt });
    }
  }
  return { lines, totals };
}

function isCompared(kind: Kind | Framing): kind is Kind {
  return ["name", "real", "missing", "coverage", "problem", "other"].includes(kind);
}

/** These see the whole line, so each is linear: a repeat is bounded, or no match can start again inside it. */
const MOVING: [RegExp, string][] = [
  [/^(not ok )\d+|^\d+\)|^\d+:(?:\d+ )?|^(?:> )?\d+ ?[|│]/, "$1"],
  [/^([^\s:]+)(?::\d+){1,2}(?=:)|(\.[a-z]\w{0,9})(?:(?::\d+){1,2}|\(\d+,\d+\))|\(line \d+\)/gi, "$1$2"],
  [/ \(?\d+(?:\.\d+)? ?m?s\)?$|━+|^_+ | _+$/g, ""],
];

const RANDOM: [RegExp, string][] = [
  [/(?<![\w.])(?:\/private)?\/(?:tmp|var\/folders\/\w+\/\w+\/T)\/(?:pytest-of-[^/\s]+\/)?[\w.-]+/g, "/tmp"],
  [/\b0x[\da-f]{6,}|\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\b[\da-f]{12,}\b/gi, "#"],
  [/(?<![\w.])\d+(?:\.\d+)? ?(?:[nµum]?s|secs?|seconds?)\b/g, "#"],
  [/\b(line|pid|process|port|seed|shuffle|node|goroutine|localhost|127\.0\.0\.1)[ :="]{1,3}-?\d+/gi, "$1"],
  [/\(\d+\) panicked/g, "panicked"],
];

const CLOCK = /\b\d{4}[-/]\d\d[-/]\d\d(?:[T ][\d:_.,]+Z?)?|\b\d\d:\d\d:\d\d(?:\.\d+)?/g;

/** The line without what differs from run to run. A title keeps more, since "waits 5s" is not "waits 10s". */
export function normalise(line: string, kind: Kind): string {
  const spaced = line.replace(/\s+/g, " ");
  if (kind === "coverage") return spaced.replace(/[\d.]+/g, "#");
  const rules: [RegExp, string][] = kind === "name" ? MOVING : [[CLOCK, "#"], ...MOVING, ...RANDOM];
  return rules.reduce((text, [pattern, to]) => text.replace(pattern, to), spaced).trim();
}
