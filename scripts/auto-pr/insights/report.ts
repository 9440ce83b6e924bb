// `.auto-pr/insights.md`
import { appendFileSync, copyFileSync, mkdirSync, renameSync } from "node:fs";
import { join, relative } from "node:path";
import { ARTIFACTS_DIRECTORY } from "../artifacts/names.js";
import type { Clone } from "../git/clone.js";
import { readIfPresent, writeDurably } from "../system/files.js";
import { stamp } from "../system/time.js";
import { plural, printable } from "../text/format.js";
import { type Host, writablePath } from "../work/job.js";
import { type Finding, formatFinding, KINDS } from "./findings.js";
import { listOverlaps, type Overlap } from "./overlaps.js";

export const REPORT = `${ARTIFACTS_DIRECTORY}/insights.md`;

export function formatReport(findings: readonly Finding[], overlaps: readonly Overlap[], issues: number): string {
  const sections = Object.entries(KINDS).flatMap(([kind, heading]) => {
    const found = findings.filter((each) => each.kind === kind).map((each) => `### ${formatFinding(each)}`);
    return [`## ${heading}`, ...(found.length > 0 ? found : ["None found."])];
  });
  const preface = `An agent's proposals, from the research, plans and reviews of ${plural(issues, "issue")}. Nothing has been changed.
Delete the findings that you do not want, and give this file to \`auto-pr create\` to make issues of the rest.`;
  const appendix = [
    "## For reference: files that several unfinished plans name",
    "Found by comparing the plans' text. These are not findings, and need no issue.",
    listOverlaps(overlaps),
  ];
  return `${printable(["# Insights", preface, ...sections, ...(overlaps.length > 0 ? appendix : [])].join("\n\n"))}\n`;
}

/** Returns where an earlier report has been kept, if there was one that differs. */
export async function saveReport(host: Host, text: string): Promise<string | undefined> {
  const { root } = host.clone;
  await hideFromGit(host.clone);
  const earlier = readIfPresent(join(root, REPORT));
  if (earlier?.toString() === text) return undefined;
  const backup = earlier && writablePath(host, ".backups", `insights-${stamp()}.md`);
  if (backup) copyFileSync(join(root, REPORT), backup);
  // Written where git does not look, so that a crash leaves nothing to commit.
  const temporary = writablePath(host, ".backups", "insights.tmp");
  writeDurably(temporary, text);
  renameSync(temporary, join(root, REPORT));
  return backup && relative(root, backup);
}

/** `.auto-pr/` itself is not ignored, and the host's `.gitignore` is not the tool's to edit. */
async function hideFromGit({ git, commonDirectory }: Clone): Promise<void> {
  if ((await git.attempt(["check-ignore", "--quiet", "--no-index", REPORT])).ok) return;
  const exclude = join(commonDirectory, "info/exclude");
  if (readIfPresent(exclude)?.includes(`\n/${REPORT}\n`)) return;
  mkdirSync(join(commonDirectory, "info"), { recursive: true });
  appendFileSync(exclude, `\n/${REPORT}\n`);
}
