/**
 * What one line of a command's output is, whichever program printed it. To teach the tool a runner, add to the table.
 *
 * name: says which test failed. real, missing, coverage, problem: say why. other: not recognised.
 * passed: one test did. total: a test runner's last word. count: a linter's. trailer: a wrapper's, such as npm's.
 * log: what follows is a test's own printing, or a stack. source, caret: quoted code. noise: never compared.
 */
export type Kind =
  | "name"
  | "real"
  | "missing"
  | "coverage"
  | "problem"
  | "other"
  | "passed"
  | "total"
  | "count"
  | "trailer"
  | "log"
  | "source"
  | "caret"
  | "noise";

/** Only this much of a line is matched, which bounds the cost of every pattern below. */
export const WIDTH = 300;

const MISSING = [
  /\b(?:cannot|can't|could not|failed to) (?:find|resolve|import|load|parse) (?!element|text|an element)/i,
  /\b(?:ModuleNotFound|Import|Syntax|Indentation|Name|Reference)Error\b|\binvalid-syntax\b|Parsing error|PARSE_ERROR/,
  /is not (?:defined|a function|a constructor)|does not provide an export|\bundefined(?::| name)|Transform failed/i,
  /(?<!'NoneType' object )has no attribute|no required module provides|\berror(?: TS\d+|\[E\d+\])|\d parse ━/,
  /: (?:command )?not found$|No module named|unexpected keyword argument/,
];

/** The first that matches wins, so a test's title is settled before any word in it can mislead. */
const KINDS: [Kind, RegExp][] = [
  [
    "coverage",
    /^(?:ERROR: |Jest: |FAIL )?(?:Coverage (?:for|failure)|Required test coverage|.*coverage threshold for)/,
  ],
  ["total", /^(?:Tests:? +\d|test result: |Ran \d+ tests? in |(?:OK|FAILED) \(\w[\w ]*=\d|(?:ok|FAIL) *\t\S)/],
  [
    "total",
    /^(?:=+ |ℹ )?(?:\d+ (?:tests? )?(?:passed|failed|passing|failing|skipped)\b|(?:pass|fail) \d+$|\d+ errors? in \d)/,
  ],
  ["count", /^(?:Found \d+ (?:error|warning)|✖ \d+ problem|\[warn\] Code style issues)/],
  ["trailer", /^(?:npm (?:error|ERR!)|ELIFECYCLE|ERR_PNPM_|error Command failed|g?make(?:\[\d+\])?: \*\*\*)/],
  [
    "passed",
    /^(?:[✓✔√↓﹣] |ok \d|PASS |--- (?:PASS|SKIP)|not ok .*# TODO)|(?:\.\.\. (?:ok|ignored|skipped)| PASSED| SKIPPED)\b/,
  ],
  [
    "log",
    /^(?:std(?:out|err) \| |(?:● C|c)onsole(?:\.\w+)?$|-+ Captured |stack:|stack backtrace:|goroutine \d+ \[|=+ warnings summary)/,
  ],
  ["noise", /^(?:✖ failing tests|× Some errors|_+ coverage: |Subtest: |=== [A-Z]+ |▶ |❯ |› |FAIL$|OK$|\d+\.\.\d+$)/],
  [
    "name",
    /^(?:[✖✗✘✕×●] |not ok\b|\d+\) |(?:--- )?FAIL\b|ERROR:? \S+(?: \(\S+\))?$|FAILED \S+$|_{3,} .* _{3,}$|⎯+ Unhandled)/,
  ],
  ["name", /^test .* \.\.\. FAILED$/],
  ["caret", /^(?:\[error\] +)?[|│] *\^/],
  ["source", /^(?:\[error\] +)?(?:> *)?(?:\d[\d ]*[|│]|\d+(?: [-+] |: .*[;{]$)|[|│])/],
  ["noise", /^(?:at .*(?:\)|:\d+)(?: \{)?$|File ".*", line \d|\S+\.py:\d+:(?: in \S+| \w+Error)?$|throw |Node\.js v)/],
  ["noise", /^(?:Test Files|Test Suites:|Snapshots:|Time:|Start at|Duration|duration_ms|Ran all test suites|Seed:)/],
  [
    "noise",
    /^(?:ℹ )?(?:(?:tests|suites|cancelled|skipped|todo|duration_ms) [\d.]+|\d+ (?:pending|uncaught exceptions?))$/,
  ],
  [
    "noise",
    /^(?:Compiling|Checking|Checked|Downloading|Downloaded|Finished|Blocking|Locking|Updating|go: downloading) /,
  ],
  [
    "noise",
    /^(?:error: (?:could not compile|test failed|\d+ targets? failed|'test failed|'\d+ subtest|[|>]-?$)|`--\w+|warning: build failed)/,
  ],
  [
    "noise",
    /^(?:(?:= )?(?:note|help): |For more information|Some errors have|No fixes available|\[\*\] \d+ fix|Error occurred when checking)/,
  ],
  [
    "noise",
    /^(?:npm (?:notice|warn)|WARN\s|> \S+@\S+ |g?make(?:\[\d+\])?: (?:Enter|Leav)|Error thrown in test:|[=⎯!]{3,}|\S+ ━+$(?<!\.\w+ ━+))/,
  ],
  ["noise", /^[^|]*(?:\| +(?:[\d.]+|% \w+) +){4}\||^[^\p{L}\p{N}]*$/u],
  [
    "real",
    /^(?:E +|FAILED .* - )?(?:Assertion\w*(?:Error|Failed)|assert |expect\(|thrown: |Difference \(|panic: |thread '.* panicked at)/,
  ],
  ...MISSING.map((pattern): [Kind, RegExp] => ["missing", pattern]),
  [
    "real",
    /^(?:E +|FAILED .* - )?(?:[\w.]*(?:Error|Exception)|Failed)(?: \[\w+\])?(?::|$)|^error: ['"]|^code: 'ERR_ASSERTION'/,
  ],
  [
    "problem",
    /^(?:(?:error|fatal)\b|FAILED |\[(?:warn|error)\] |\d+:\d+ +error |[A-Z]+\d{3,} |(?:vet: )?\S+\.\w+(?::\d+[: ]|\(\d+,\d+\)))/i,
  ],
];

export function kindOf(line: string): Kind {
  // TAP turns whatever a test prints into a comment.
  const text = line.replace(/^# +/, "");
  return KINDS.find(([, pattern]) => pattern.test(text))?.[0] ?? "other";
}

/** Each is linear, as it is given the whole line: a repeat either is bounded or cannot start again inside itself. */
const MOVING: [RegExp, string][] = [
  [/^(not ok )\d+|^\d+\)|^\d+:\d+ |^(?:> *)?\d+ *[|│]/g, "$1"],
  [/(\.[a-z]\w{0,9})(?:(?::\d+){1,2}|\(\d+,\d+\))|\(line \d+\)/gi, "$1"],
  [/ \(?\d+(?:\.\d+)? ?m?s\)?$|[━_]{3,}/g, ""],
];

const RANDOM: [RegExp, string][] = [
  [/(?:\/private)?\/(?:tmp|var\/folders\/\w+\/\w+\/T)\/(?:pytest-of-[^/\s]+\/)?[\w.-]+/g, "/tmp"],
  [/\b\d{4}-\d\d-\d\d(?:[T ][\d:_.,]+Z?)?|\b\d\d:\d\d:\d\d(?:\.\d+)?/g, "#"],
  [
    /\b0x[\da-f]{6,}|\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\b(?=\d*[a-f])[\da-f]{12,}\b|\b\d{10}(?:\d{3})?\b/gi,
    "#",
  ],
  [/(?<![\w.])\d+(?:\.\d+)? ?(?:[nµum]?s|secs?|seconds?)\b/g, "#"],
  [/\b(line|pid|process|port|seed|shuffle|node|localhost|127\.0\.0\.1)[ :=]{1,3}-?\d+/gi, "$1"],
  [/\(\d+\) panicked/g, "panicked"],
];

/** The line without what differs from run to run. A title keeps more, since "waits 5s" is not "waits 10s". */
export function normalise(line: string, kind: Kind): string {
  const rules = kind === "name" ? MOVING : [...MOVING, ...RANDOM];
  const text = rules.reduce((rest, [pattern, to]) => rest.replace(pattern, to), line.replace(/\s+/g, " "));
  return (kind === "coverage" ? text.replace(/[\d.]+/g, "#") : text).trim();
}
