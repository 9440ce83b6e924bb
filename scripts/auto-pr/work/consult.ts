// A read-only agent outside any issue. It gets what an issue has (a lock, a folder with logs, limits and retries) and a
// scratch worktree of the base, but no branch.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { formatArtifact } from "../artifacts/facts.js";
import { localBaseBranch, readRefs } from "../git/clone.js";
import { isAncestor } from "../git/git.js";
import { trackingRef } from "../git/remote.js";
import { type CommandTemplateName, loadCommandTemplate } from "../prompts/templates.js";
import { makeIgnoredDirectory } from "../system/files.js";
import { asProblem, Problem, usageProblem } from "../system/problem.js";
import { digest, firstCharacters } from "../text/format.js";
import { redact } from "../text/secrets.js";
import { requireDayBudget } from "./agent/budget.js";
import { choicesFor, verifyAgents } from "./agent/choice.js";
import type { Run } from "./agent/run.js";
import { workForArtifact } from "./agent/work.js";
import { withClaim } from "./claim.js";
import type { Base, Claim, Host, Issue, Job } from "./job.js";
import type { Outcome } from "./outcome.js";
import { mirrorDirectory } from "./worktree/mirror.js";
import { bareJob, inScratchWorktree } from "./worktree/open.js";

export interface Request {
  template: CommandTemplateName;
  /** What the display calls this run. */
  step: string;
  /** The file that the agent writes, and the folder then keeps. */
  artifact: string;
  situation: Record<string, string | undefined>;
  /** Everything that is wrong with an artifact, each as a sentence. */
  mistakes(text: string): string[];
  /** Files that are too long for the prompt, by relative path. */
  copies?: Record<string, string>;
}

/** With these, a second attempt's prompt is at most 25,000 characters longer than the first. */
const LONGEST_ATTEMPT = 20_000;
const LONGEST_COMPLAINT = 4000;

/** Adds the templates to the host, so that a mistake in one is found before a run is paid for. */
export function withCommandTemplates(host: Host, names: readonly CommandTemplateName[]): Host {
  const loaded = names.map((name) => [name, loadCommandTemplate(host.clone.root, name)]);
  return { ...host, templates: { ...host.templates, ...Object.fromEntries(loaded) } };
}

/** `subject.key` has two parts, like an issue's, which is how the day's budget finds its runs. */
export function consult(host: Host, subject: Issue, action: (claim: Claim) => Promise<Outcome>): Promise<Outcome> {
  return withClaim(host, subject, (claim) =>
    action(claim).catch((error) => {
      const { kind, message, details } = asProblem(error);
      // No loop comes back to this, so there is nothing to pause.
      throw kind === "pause" ? new Problem("failed", message, details) : error;
    }),
  );
}

/** Returns the accepted artifact, which is then in the folder. */
export async function askAgent(claim: Claim, request: Request): Promise<string> {
  const { host, issue, folder } = claim;
  const { template, artifact } = request;
  const [first] = choicesFor(host, template);
  await verifyAgents(host, first ? [first.agent] : []);
  requireDayBudget(host);
  const plan = await bareJob(claim, await baseToRead(host));
  host.emit({ kind: "step", id: issue.id, step: request.step });
  try {
    await inScratchWorktree(plan, { name: "reading", commit: plan.base.ref }, (job) => askUntilValid(job, request));
  } finally {
    // The live display would draw over whatever is printed or asked next.
    host.emit({ kind: "rest", id: issue.id });
  }
  return folder.read(artifact)?.body ?? "";
}

/** The base as this clone last saw it: the remote's, unless the local branch has commits of its own. */
export async function baseToRead({ clone, settings }: Host): Promise<Base> {
  const name = settings.mainBranch ?? (await localBaseBranch(clone, settings.remote));
  const [local, remote] = [`refs/heads/${name}`, trackingRef(settings.remote, name)];
  const refs = await readRefs(clone.git, [local, remote]);
  if (refs.has(remote) && (!refs.has(local) || (await isAncestor(clone.git, local, remote)))) {
    return { name, ref: remote };
  }
  if (refs.has(local)) return { name, ref: local };
  throw usageProblem(`there is no branch ${name}`, "Fetch it, or correct mainBranch.");
}

/** Names a folder after what was asked, so that the same question finds its answer again. */
export function fingerprint(...parts: readonly unknown[]): string {
  return digest(JSON.stringify(parts)).slice(0, 12);
}

async function askUntilValid(job: Job, { template, artifact, mistakes, copies, ...request }: Request): Promise<void> {
  const situation: Request["situation"] = {
    "where the whole files are": copies && writeCopies(job, copies),
    ...request.situation,
  };
  const flaw = ({ body }: { body: string }): string | undefined => {
    const found = mistakes(body);
    return found.length > 0 ? `is not valid: ${firstCharacters(found.join(" "), LONGEST_COMPLAINT)}` : undefined;
  };
  // Correcting an artifact costs less than doing the work again.
  const remember = (run: Run): boolean => {
    situation["your last attempt, perhaps cut short"] =
      run.artifact && firstCharacters(run.artifact.body, LONGEST_ATTEMPT);
    return false;
  };
  const remedy = `Read the run in logs/. To steer the agent, edit prompt-templates/prompt-${template}.md.`;
  await workForArtifact(
    job,
    { template, writes: false, artifact, situation, flaw, instead: remember, remedy },
    ({ body, facts }) => job.folder.accept({ [artifact]: formatArtifact(body, facts) }),
  );
}

/** Beside the artifacts, whose directory is emptied before each run. Returns that place. */
function writeCopies(job: Job, copies: Record<string, string>): string {
  const directory = `${mirrorDirectory(job)}.copies`;
  rmSync(directory, { recursive: true, force: true });
  makeIgnoredDirectory(directory);
  for (const [path, text] of Object.entries(copies)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), redact(text));
  }
  return `${relative(job.worktree.path, directory)}/`;
}
