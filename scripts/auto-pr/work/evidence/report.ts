// The evidence in markdown: the same words for the pull request, the dashboard and the reviewer.
import { defuseCode, defuseMarkdown } from "../../text/defuse.js";
import { lastLines, oneLine, plural } from "../../text/format.js";
import { fenced, paragraphs, quoted } from "../../text/markdown.js";
import { blameOf, type Evidence, named, type Part, type Review } from "./evidence.js";

export interface Style {
  /** How output is put out of the way. */
  fold(title: string, content: string): string;
  /** Characters for all of the output. */
  room: number;
  /** For a private issue: no output, and none of the agent's words. */
  isWithheld?: boolean;
}

export const UNFOLDED: Style = { fold: (title, content) => `### ${title}\n\n${content}`, room: 30_000 };

const MOST_FILES = 20;

const NEW_TESTS = {
  fail: "fail, so the tests notice the change",
  pass: "the check **still passes**, so they do not show that the change is needed",
  missing: "**no proof**: they fail only for a missing import or name",
  "red-base": "**no proof**: they add no failure to the base's own",
};

const BEFORE = {
  fail: "fails",
  pass: "**passes**, so it does not show the bug",
  missing: "**no proof**: it fails only for something that is missing",
};

export function report(evidence: Evidence, review: Review | undefined, style: Style): string {
  const notes = [
    ...evidence.remarks,
    notRun(evidence),
    ...reviewLines(evidence, review, style),
    sandboxLine(evidence),
  ].filter(Boolean);
  const list = notes.map((line) => `- ${line}`).join("\n");
  return paragraphs(headline(evidence), table(evidence), list, ...(style.isWithheld ? [] : outputs(evidence, style)));
}

/** Empty if no test was changed in a way that needs a person. */
export function changedTestsNotice({ changedTests }: Evidence, review: Review | undefined, isWithheld = false): string {
  if (changedTests.length === 0) return "";
  const lines = changedTests.slice(0, MOST_FILES).map(({ path, what }) => {
    const reason = !isWithheld && review?.reasonFor?.(path);
    return `- ${named(oneLine(path, 300))} ${inline(what, 400)}.${reason ? `\n  The review: ${inline(reason, 400)}` : ""}`;
  });
  const more = changedTests.length > MOST_FILES ? [`- ${changedTests.length - MOST_FILES} more files.`] : [];
  const title = "**This changes what the tests ask for, so it merges only on a person's word.**";
  return quoted([title, ...lines, ...more].join("\n"));
}

export function headline({ parts, passed, commit, changedTests, lacksArtifacts }: Evidence): string {
  if (parts.length === 0) return "**Check:** none is set up for this repository, so nothing has run this code.";
  const name = parts.length === 1 ? `${named(parts[0]?.command ?? "")} ` : "";
  const checkout = `on a clean checkout${lacksArtifacts ? " without the artifacts" : ""}`;
  const caveat = passed && changedTests.length > 0 ? " **The tests have changed:** see the top." : "";
  return `**Check:** ${name}${passed ? "passed" : "**failed**"} at ${commit.slice(0, 7)}, ${checkout}.${caveat}`;
}

function table({ parts, base = "", commit, passed, newTests, oldTests, reproduction }: Evidence): string {
  const onBase = (part: Part): string => (part.basePassed === undefined ? "not run" : word(part.basePassed));
  const isBaseGreen = parts.every(({ basePassed }) => basePassed !== false);
  const rows = [
    ...parts.map((part) => [named(oneLine(part.command, 120)), onBase(part), onBranch(part)]),
    newTests.status !== "not-run" && ["New tests", NEW_TESTS[newTests.status], passed ? "pass" : "see above"],
    oldTests.status !== "not-run" && [
      "Old tests",
      isBaseGreen ? "pass" : "see above",
      oldTests.status === "fail" ? "**fail**" : isBaseGreen || passed ? "pass" : "no new failure",
    ],
    reproduction && [
      reproduction.isRewritten ? "Reproduction, **rewritten** since research" : "Reproduction",
      BEFORE[reproduction.before.status],
      reproduction.after.status === "pass" ? "passes" : "**still fails**",
    ],
  ].filter((row) => Array.isArray(row));
  const head = [
    ["", `Base ${base.slice(0, 7)}`.trim(), `This branch ${commit.slice(0, 7)}`],
    ["---", "---", "---"],
  ];
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return rows.length > 0 ? [...head, ...rows].map(line).join("\n") : "";
}

function word(passed: boolean): string {
  return passed ? "passed" : "**failed**";
}

function onBranch(part: Part): string {
  if (part.isFlaky) return "passed, but is **flaky**: it also failed once";
  if (part.passed || part.basePassed !== false) return word(part.passed);
  const how = { base: ", in the same way", branch: ", with a **new failure**", unknown: "" };
  return `**failed**${how[blameOf(part) ?? "unknown"]}`;
}

function notRun({ parts, newTests, oldTests }: Evidence): string {
  const corners = Object.entries({ "new tests on the old code": newTests, "old tests on the new code": oldTests });
  const left = corners.flatMap(([name, corner]) =>
    corner.status === "not-run" && corner.why ? [`${name} (${corner.why})`] : [],
  );
  if (parts.some((part) => blameOf(part) === "base")) left.push("whatever a command leaves out once it has failed");
  return left.length > 0 && parts.length > 0 ? `**Not run:** ${left.join("; ")}.` : "";
}

function sandboxLine({ sandbox, unconfinedRuns }: Evidence): string {
  if (!sandbox) return "**Sandbox:** off.";
  const exception = unconfinedRuns ? `, but not for ${plural(unconfinedRuns, "run")} of the agent` : "";
  return `**Sandbox:** on (${sandbox})${exception}.`;
}

function reviewLines({ code }: Evidence, review: Review | undefined, { isWithheld }: Style): string[] {
  if (!review?.verdict) return [];
  const who = review.isEdited ? "as edited since an agent's review" : "by an agent, against the issue";
  const age =
    review.code && review.code !== code ? " It is **out of date**: the code or its base has changed since." : "";
  const doubts =
    !isWithheld && review.unverified ? [`**The reviewer could not verify:** ${inline(review.unverified, 800)}`] : [];
  return [`**Review:** ${review.verdict}, ${who}.${age}`, ...doubts];
}

function outputs(
  { parts, passed, output, newTests, oldTests, reproduction }: Evidence,
  { fold, room }: Style,
): string[] {
  const printed = (corner: Evidence["newTests" | "oldTests"]): string => ("output" in corner ? corner.output : "");
  const sections: [title: string, blocks: (string | undefined)[]][] = [
    ["Failures that the base does not have", [parts.flatMap(({ newFailures = [] }) => newFailures).join("\n")]],
    ["The end of the check's output", [passed ? "" : lastLines(output, 60)]],
    ["How the new tests fail on the old code", [printed(newTests)]],
    ["How the old tests fail on the new code", [printed(oldTests)]],
    [
      "The reproduction, before and after",
      reproduction
        ? [
            `$ ${reproduction.command}`,
            `# On the base\n${reproduction.before.output}`,
            `# On this branch\n${reproduction.after.output}`,
          ]
        : [],
    ],
  ];
  const each = Math.floor(room / Math.max(sections.flatMap(([, blocks]) => blocks).filter(Boolean).length, 1));
  const block = (text = ""): string => {
    const [first, safe] = [/^[#$] .{0,80}\n/.exec(text)?.[0] ?? "", defuseCode(text)];
    return text && fenced(safe.length > each ? `${defuseCode(first)}[…]\n${safe.slice(safe.length - each)}` : safe);
  };
  return sections.flatMap(([title, blocks]) =>
    blocks.some(Boolean) ? [fold(title, paragraphs(...blocks.map(block)))] : [],
  );
}

function inline(markdown: string, length: number): string {
  return oneLine(defuseMarkdown(oneLine(markdown, length)), 2 * length);
}
