// `check.md`: the evidence for people to read, and what has been tried. No result is ever taken from it for a push.
import { formatArtifact, parseArtifact } from "../../artifacts/facts.js";
import type { Folder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { sealed, unsealed } from "../../artifacts/seal.js";
import { paragraphs } from "../../text/markdown.js";
import type { Claim } from "../job.js";
import { type Evidence, hasOwnFailure, shortcomings } from "./evidence.js";
import { changedTestsNotice, report, UNFOLDED } from "./report.js";
import { readReview } from "./reviewed.js";

export interface Attempts {
  fixAttempts: number;
  /** A fix run has ended, and this code is what it was given. */
  fixed?: boolean;
  /** A proof that did not bite has been sent back. */
  asked?: boolean;
}

export interface CheckRecord extends Attempts {
  /** Whether this clone's tool wrote it, and nobody has edited it. */
  isOurs: boolean;
  code: string;
  passed: boolean;
  /** It fails only where the base does. */
  isBaseToBlame: boolean;
  /** Whether the evidence stands against a merge, whatever the review's verdict. */
  isDraft: boolean;
  body: string;
}

export function readCheck(root: string, folder: Pick<Folder, "text">): CheckRecord | undefined {
  const whole = folder.text(FILE.check);
  if (whole === undefined) return undefined;
  const { text, isOurs } = unsealed(root, FILE.check, whole);
  const { facts, body } = parseArtifact(text);
  return {
    isOurs,
    body,
    code: String(facts.code),
    passed: facts.passed === true,
    isBaseToBlame: facts.basePassed === false,
    isDraft: facts.passed !== true || facts.draft === true,
    fixAttempts: Number(facts.fixAttempts) || 0,
    fixed: facts.fixed === true,
    asked: facts.asked === true,
  };
}

/** Returns the evidence with its count of attempts. Those that are not given stay as they are. */
export function recordCheck({ host, folder }: Claim, given: Evidence, changes: Partial<Attempts> = {}): Evidence {
  const { root } = host.clone;
  const known = readCheck(root, folder);
  const kept = { ...known, fixed: known?.fixed && known.code === given.code, ...changes };
  const evidence = { ...given, fixAttempts: given.passed ? 0 : (kept.fixAttempts ?? 0) };
  const { passed, code, commit, fixAttempts, parts } = evidence;
  const review = readReview(folder);
  const facts = {
    command: parts.map(({ command }) => command).join(" && "),
    passed,
    // False only if the base is to blame for all of it.
    basePassed: passed ? undefined : hasOwnFailure(evidence),
    draft: shortcomings(evidence, { ...review, verdict: undefined }).length > 0,
    code,
    commit,
    fixAttempts,
    fixed: kept.fixed || undefined,
    asked: kept.asked || undefined,
  };
  const body = paragraphs("# Evidence", changedTestsNotice(evidence, review), report(evidence, review, UNFOLDED));
  const text = sealed(root, FILE.check, formatArtifact(body, facts));
  if (folder.text(FILE.check) !== text) folder.accept({ [FILE.check]: text });
  folder.remove(FILE.proof);
  return evidence;
}

/** `notice` says that it is about an earlier commit. */
export function markCheckOutdated({ host, folder }: Claim, notice: string): void {
  const { text, isOurs } = unsealed(host.clone.root, FILE.check, folder.text(FILE.check) ?? "");
  if (!isOurs || text.includes(notice)) return;
  const marked = text.replace(/^# Evidence\n/m, (title) => `${title}\n> ${notice}\n`);
  folder.accept({ [FILE.check]: sealed(host.clone.root, FILE.check, marked) });
}
