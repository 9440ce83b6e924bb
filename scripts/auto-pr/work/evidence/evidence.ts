// What the tool has found out by itself about a commit, and what follows from it. Nothing here reads or runs anything.
import type { Verdict } from "../../artifacts/verdict.js";
import { defuseCode } from "../../text/defuse.js";
import { digest, plural } from "../../text/format.js";
import { codeSpan } from "../../text/markdown.js";

export interface Evidence {
  commit: string;
  /** The fingerprint of its code. */
  code: string;
  /** The commit of the base that it grew from. */
  base?: string;
  /** Whether the commit has artifacts that the check has yet to see. */
  lacksArtifacts?: boolean;
  /** None if there is no check. If `setup` fails, that is the only one. */
  parts: Part[];
  passed: boolean;
  /** The end of each part that failed. */
  output: string;
  fixAttempts: number;
  /** The branch's tests on the base's code. */
  newTests: Corner<"fail" | "pass" | "missing" | "red-base">;
  /** The base's tests on the branch's code. */
  oldTests: Corner<"fail" | "pass">;
  /** Each needs a reason from the review, and a person's word. */
  changedTests: ChangedTest[];
  reproduction?: Reproduction;
  /** The name of the one that the commands ran in. */
  sandbox?: string;
  /** Those of the agent that could run code outside one. */
  unconfinedRuns?: number;
  /** What commands did that they should not have, each as a sentence. */
  remarks: string[];
}

export interface Part {
  command: string;
  passed: boolean;
  /** It has both failed and passed on this code. */
  isFlaky?: boolean;
  /** Undefined if the base could not be set up. */
  basePassed?: boolean;
  /** Where the base fails too: the failures that only the branch has. Undefined if the output does not tell. */
  newFailures?: string[];
}

export type Corner<Status> = { status: Status; output: string } | { status: "not-run"; why: string };

export interface ChangedTest {
  path: string;
  /** The rest of a sentence that starts with the path. */
  what: string;
}

export interface Reproduction {
  command: string;
  /** A later run has put this in place of the first command. */
  isRewritten?: boolean;
  before: { status: "fail" | "pass" | "missing"; output: string };
  after: { status: "fail" | "pass"; output: string };
}

export interface Review {
  verdict?: Verdict;
  /** Whether the verdict is no longer the one that the agent gave. */
  isEdited?: boolean;
  /** The fingerprint of the code that it judged. */
  code?: string;
  unverified?: string;
  /** Where only the pull request tells of it: what was held against the work. */
  standing?: string[];
  /** Undefined if its text is not at hand. */
  reasonFor?(path: string): string | undefined;
}

/** The loop knows a draft that waits for its base by these words. */
export const RED_BASE = "fails on the base branch too";

/** Whose fault a part's failure is. */
export function blameOf({ passed, basePassed, newFailures }: Part): "branch" | "base" | "unknown" | undefined {
  if (passed) return undefined;
  if (basePassed !== false || newFailures?.length) return "branch";
  return newFailures ? "base" : "unknown";
}

export function hasOwnFailure({ parts }: Pick<Evidence, "parts">): boolean {
  return parts.some((part) => blameOf(part) === "branch");
}

/** No agent is paid to mend the base. A failure that may be either's gets one run. */
export function fixesAllowed({ parts }: Pick<Evidence, "parts">, maxFixAttempts: number): number {
  if (hasOwnFailure({ parts })) return maxFixAttempts;
  return parts.some((part) => blameOf(part) === "unknown") ? Math.min(maxFixAttempts, 1) : 0;
}

export function idOf({ path, what }: ChangedTest): string {
  return digest(`${path}\0${what}`).slice(0, 12);
}

export function unjustified({ changedTests }: Evidence, review: Review | undefined): ChangedTest[] {
  return changedTests.filter(({ path }) => review?.reasonFor && !review.reasonFor(path));
}

/** Why the work is not ready to merge, each as a sentence. */
export function shortcomings(evidence: Evidence, review: Review | undefined): string[] {
  const { reproduction } = evidence;
  const unexplained = review?.verdict === "FAIL" ? [] : unjustified(evidence, review);
  const names = unexplained.slice(0, 5).map(({ path }) => named(path));
  const more = unexplained.length > 5 ? ` and ${unexplained.length - 5} more` : "";
  return [
    !evidence.passed && redCheck(evidence),
    reproduction?.after.status === "fail" && "The command that shows the bug still fails.",
    reproduction?.isRewritten &&
      reproduction.before.status === "pass" &&
      "The command that showed the bug was replaced by one that does not.",
    names.length > 0 && `The review gives no reason for the change to ${names.join(", ")}${more}.`,
    ...(review?.standing ?? []),
    review?.verdict === "FAIL" && "The review's verdict is FAIL.",
  ].filter((reason) => typeof reason === "string");
}

/** Those sentences of a draft's warning that cannot be judged again without the artifacts. */
export function standingIn(warning: string): string[] {
  return warning.match(/The command that show[^.]*\.|The review gives no reason.*?(?:`|more)\.(?= |$)/g) ?? [];
}

export function named(text: string): string {
  return codeSpan(defuseCode(text));
}

function redCheck({ parts, fixAttempts }: Evidence): string {
  const attempts = fixAttempts > 0 ? ` after ${plural(fixAttempts, "fix attempt")}` : "";
  const sentences = parts.flatMap((part) => {
    const blame = blameOf(part);
    const name = parts.length > 1 ? named(part.command) : "It";
    if (!blame || part.basePassed === undefined) return [];
    if (part.basePassed) return [`${name} passes on the base branch.`];
    const whose = {
      base: "That failure is the base's, not this branch's.",
      branch: "This branch adds a failure of its own.",
      unknown: "Its output does not show whether this branch adds a failure.",
    };
    return [`${name} ${RED_BASE}. ${whose[blame]}`];
  });
  return [`The check fails${attempts}.`, ...sentences].join(" ");
}
