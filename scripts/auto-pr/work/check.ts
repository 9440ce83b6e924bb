// Having the agent mend what the evidence shows: a red check, and a proof that does not bite.
import { headCommit } from "../git/status.js";
import { paragraphs } from "../text/markdown.js";
import { fix } from "./agent/work.js";
import { commitCode, featureSubject } from "./commit.js";
import { blameOf, type Evidence, fixesAllowed } from "./evidence/evidence.js";
import { evidenceFor } from "./evidence/gather.js";
import { readCheck, recordCheck } from "./evidence/record.js";
import { report, UNFOLDED } from "./evidence/report.js";
import { type Job, note } from "./job.js";
import { prepare } from "./worktree/prepare.js";

/** Checks the committed code, and has a failure of its own fixed up to `maxFixAttempts` times. */
export async function repairCheck(job: Job): Promise<Evidence> {
  const { folder, host } = job;
  for (let hasRun = false; ; hasRun = true) {
    const evidence = recordCheck(job, await evidenceFor(job, await headCommit(job.worktree)));
    const allowed = fixesAllowed(evidence, host.settings.maxFixAttempts);
    if (evidence.fixAttempts >= allowed) return evidence;
    if (readCheck(host.clone.root, folder)?.fixed) {
      if (hasRun) note(job, "the fix run changed nothing, so another would not either");
      return evidence;
    }
    const fixAttempts = evidence.fixAttempts + 1;
    note(job, `fix attempt ${fixAttempts} of ${allowed}`);
    await prepare(job);
    await fix(job, "the check failed", describeFailure(evidence), () =>
      recordCheck(job, evidence, { fixAttempts, fixed: true }),
    );
    await commitCode(job, "fix: make the check pass");
  }
}

/** Sends it back once. What then still proves nothing is the reviewer's to judge. */
export async function mendProof(job: Job): Promise<void> {
  const { folder, host, labels = [] } = job;
  const evidence = await repairCheck(job);
  const isBug = labels.some((label) => /\bbug\b/i.test(label)) || /^fix\b/i.test(featureSubject(job));
  const flaws = flawsInProof(evidence, isBug);
  if (flaws.length === 0 || host.settings.maxFixAttempts === 0 || readCheck(host.clone.root, folder)?.asked) return;
  note(job, "nothing shows yet that the change is needed and works; asking for a fix");
  const text = paragraphs(
    ...flaws,
    "If no honest test can show it, change nothing and say why.",
    report(evidence, undefined, UNFOLDED),
  );
  await fix(job, "the proof does not bite", text, () => recordCheck(job, evidence, { asked: true }));
  await commitCode(job, "test: show that the change is needed");
}

/** The tests of a new feature can hardly do without its new names, so only a bug's are asked to. */
function flawsInProof(
  { newTests, reproduction }: Pick<Evidence, "newTests" | "reproduction">,
  isBug: boolean,
): string[] {
  const isMissing = newTests.status === "missing" && (isBug || reproduction !== undefined);
  return [
    newTests.status === "pass" &&
      "The new tests pass on the old code. Make one fail there, for the reason in the issue.",
    isMissing &&
      "On the old code the new tests fail only for a missing import or name. Add one that goes through what the old code has too, and fails there for the reason in the issue.",
    reproduction &&
      reproduction.before.status !== "fail" &&
      "The command in before-and-after.md does not show the bug on the base. It must exit non-zero there, and use no file that only the branch has.",
    reproduction?.after.status === "fail" &&
      "The command in before-and-after.md still fails on the branch. Mend the code or, if it is wrong, the command.",
  ].filter((flaw) => typeof flaw === "string");
}

/** For a prompt. */
export function describeFailure({ parts, output }: Evidence): string {
  const lines = parts.map((part) => {
    const words = {
      branch: part.newFailures
        ? `failed. The base fails too, but not with these:\n${part.newFailures.join("\n")}`
        : "failed.",
      base: "failed, just as it does on the base. Leave that.",
      unknown: "failed. It fails on the base too, perhaps for the same reason.",
    };
    const blame = blameOf(part);
    return `\`${part.command}\` ${blame ? words[blame] : "passed on this code."}`;
  });
  const where = "It ran twice on a clean checkout of the commit, which lacks your ignored and uncommitted files.";
  return paragraphs(lines.join("\n"), `${where} The end of the output:`, output);
}
