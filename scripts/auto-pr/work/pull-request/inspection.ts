// The look at a change before it is pushed. `inspection.md` lists what was found; a ticked line is approved.
import { parseTasks } from "../../artifacts/checklist.js";
import { FILE } from "../../artifacts/names.js";
import { splitNul } from "../../git/git.js";
import { addedLines, newBlobs } from "../../git/history.js";
import { isWithin } from "../../system/files.js";
import { Problem } from "../../system/problem.js";
import { digest } from "../../text/format.js";
import { codeSpan } from "../../text/markdown.js";
import { findSecrets } from "../../text/secrets.js";
import { issueDirectory, type Job } from "../job.js";
import { isCode } from "../worktree/code.js";

export interface Concern {
  kind: "protected" | "secret" | "size" | "marker" | "supplied";
  text: string;
  /** Ties an approval to the content that was approved. */
  fingerprint: string;
}

type Inspected = Pick<Job, "host" | "issue"> & { worktree: Pick<Job["worktree"], "git" | "notes"> };

export const CONFLICT_MARKER = /^(<{7}|>{7})( |\r?$)/m;

const LARGEST_FILE_BYTES = 5 * 1024 * 1024;

/** Looks at every commit in the range: a secret that a later commit removes would still be published. */
export async function findConcerns(job: Inspected, range: readonly string[]): Promise<Concern[]> {
  const { git } = job.worktree;
  const [blobs, guarded] = await Promise.all([newBlobs(git, range), protectedChanges(job, range)]);
  const huge = blobs.filter(({ size }) => size > LARGEST_FILE_BYTES);
  const isArtifact = (path: string): boolean => isWithin(path, issueDirectory(job.issue));
  const concerns = [
    ...guarded,
    ...huge.map(({ path, size }) => concern("size", path, `is ${Math.ceil(size / 2 ** 20)} MiB`, size)),
    ...blobs
      .filter((blob) => !isCode(job)(blob) && !isArtifact(blob.path))
      .map(({ path }) => concern("supplied", path, "came from copyFiles or setup")),
  ];
  const skipped = huge.map(({ path }) => path);
  for (const { path, text } of await addedLines(git, range, skipped)) {
    for (const { kind, value } of findSecrets(text)) concerns.push(concern("secret", path, `holds ${kind}`, value));
    if (CONFLICT_MARKER.test(text) && !isArtifact(path))
      concerns.push(concern("marker", path, "has a conflict marker"));
  }
  return [...new Map(concerns.map((each) => [each.fingerprint, each])).values()];
}

/** Pauses unless every concern is approved. Resuming approves a protected path; the others need a person's tick. */
export function requireApproval(
  { folder, issue }: Job,
  concerns: readonly Concern[],
  howTo: { read: string; undo: string },
): void {
  const open = unapproved(folder, concerns);
  if (open.length === 0) return;
  const lines = concerns.map((each) => {
    const box = each.kind === "protected" || !open.includes(each) ? "x" : " ";
    return `- [${box}] ${each.text} (${each.fingerprint})`;
  });
  const remedy = open.every(({ kind }) => kind === "protected")
    ? `Read those changes ${howTo.read}. Going on approves them.`
    : `If it may be published, tick it in ${issueDirectory(issue)}/${FILE.inspection}.\nIf not, ${howTo.undo}`;
  throw new Problem("pause", "the change needs your approval before it is pushed", {
    detail: open
      .slice(0, 20)
      .map(({ text }) => text)
      .join("\n"),
    remedy,
    files: { [FILE.inspection]: `# Before the push\n\nA ticked line is approved.\n\n${lines.join("\n")}\n` },
  });
}

export function unapproved(folder: Job["folder"], concerns: readonly Concern[]): Concern[] {
  const ticked = parseTasks(folder.text(FILE.inspection) ?? "").filter((task) => task.done);
  return concerns.filter(({ fingerprint }) => !ticked.some((task) => task.title.includes(fingerprint)));
}

async function protectedChanges({ host, issue, worktree }: Inspected, range: readonly string[]): Promise<Concern[]> {
  const { protectedPaths } = host.settings;
  if (protectedPaths.length === 0) return [];
  // As in .gitignore, a pattern with no slash matches at any depth, and a directory covers all that is in it.
  const patterns = protectedPaths
    .map((pattern) => pattern.replace(/^\.\/|\/$/g, ""))
    .map((pattern) => (pattern.includes("/") ? pattern : `**/${pattern}`))
    .flatMap((pattern) => [`:(glob,icase)${pattern}`, `:(glob,icase)${pattern}/**`]);
  const flags = ["-z", "--raw", "--no-abbrev", "--format=", "--no-renames", "--full-history", "--cc"];
  const own = `:(exclude,literal)${issueDirectory(issue)}`;
  const fields = splitNul(await worktree.git.run(["log", ...flags, ...range, "--", ...patterns, own]));
  const newest = new Map<string, string | undefined>();
  for (let i = 0; i + 1 < fields.length; i += 2) {
    const path = fields[i + 1] as string;
    if (!newest.has(path)) newest.set(path, fields[i]?.split(" ").at(-2));
  }
  return [...newest].map(([path, blob]) => concern("protected", path, "is a protected path", blob));
}

function concern(kind: Concern["kind"], path: string, what: string, content: unknown = ""): Concern {
  const fingerprint = digest(`${kind}\0${path}\0${content}`).slice(0, 12);
  return { kind, text: `${codeSpan(path)} ${what}`, fingerprint };
}
