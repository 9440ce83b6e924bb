// What steps work with, from the widest to the narrowest, and where its files lie. None of it changes once it is made.

import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Folder, issueFolder } from "../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY, FILE, SHARED } from "../artifacts/names.js";
import type { Commands } from "../config/detect.js";
import { shortName } from "../config/load.js";
import type { AgentChoice, RepoEntry, Settings, StepSettings } from "../config/schema.js";
import { USUAL_PREFIX } from "../config/schema.js";
import type { Clone } from "../git/clone.js";
import type { Branch } from "../git/remote.js";
import type { Worktree } from "../git/worktree.js";
import type { Client } from "../github/client.js";
import { type IssueRef, issueId } from "../github/issues.js";
import { ownStepsOf, type Templates } from "../prompts/templates.js";
import type { Environment } from "../system/environment.js";
import { makeIgnoredDirectory, readIfPresent } from "../system/files.js";
import { holderOf, type Lock, takeLock } from "../system/lock.js";
import { stamp } from "../system/time.js";
import type { Emit, Outcome } from "./outcome.js";

/** The operator's repository, ready for work. */
export interface Host {
  clone: Clone;
  settings: Settings;
  templates: Templates;
  /** `--agent`, `--model` and `--quick`. */
  flags: StepSettings & { quick?: boolean };
  /** By the agent's name. */
  usageLimits: Map<string, { until?: Date; ends: number }>;
  /** What this process has found out or said once, and need not again. */
  settled: Set<string>;
  /** The directory in which its worktrees lie. */
  worktrees: string;
  /** For the agent, the check and `setup`: it has no GitHub token. */
  env: Environment;
  /** How the operator starts the tool, such as `pnpm auto-pr`. */
  invocation: string;
  signal: AbortSignal;
  emit: Emit;
  /** Wraps all work on a claimed issue, and may give the claim hooks. */
  aroundClaim?(claim: Claim, work: (claim: Claim) => Promise<Outcome>, isNamed: boolean): Promise<Outcome>;
}

export interface GitHub {
  client: Client;
  /** Where PRs open, as `owner/name`. */
  repo: string;
  /** Where issues live. */
  entries: readonly RepoEntry[];
  /** The entries that `--repo` leaves to the loop, if it was given. */
  polled?: readonly RepoEntry[];
}

export interface Issue {
  /** `acme/app#42`, or `local/<slug>` for a task. */
  id: string;
  /** `app/issue-42`: the end of the names of its folder, branch and worktree. */
  key: string;
  entry?: RepoEntry;
  /** The arguments that go on with it. */
  resume: string;
  /** It is on GitHub, where other machines see it too. */
  isHosted?: boolean;
}

export type HostedIssue = Issue & IssueRef;

/** What GitHub says about who would see a push. */
export interface Exposure {
  /** A private issue about public code. */
  isWithheld: boolean;
  hasPullRequest: boolean;
}

/** Moments at which whoever wraps the work has a say. Each may throw a `Problem` to stop it. */
export interface Hooks {
  afterLook?(seen: Exposure): void;
  /** A step, or one of its runs, has left the folder and the branch in a state that is worth keeping. */
  afterProgress?(): Promise<void>;
  beforeGitHubWrite?(): Promise<void>;
  beforePush?(): Promise<void>;
  aroundMerge?(merge: () => Promise<Outcome | undefined>): Promise<Outcome | undefined>;
}

/** An issue that only this process may work on. */
export interface Claim extends Hooks {
  host: Host;
  issue: Issue;
  folder: Folder;
  branch: Branch;
  labels?: readonly string[];
  /** The agent that one of them asks for. */
  agent?: AgentChoice;
}

export interface Base {
  name: string;
  /** The full name of its ref. */
  ref: string;
}

/** What may become public. `withheld` is for a private issue about public code. */
export type Disclosure = "committed" | "described" | "withheld";

/** A claimed issue with a worktree to work in. */
export interface Job extends Claim {
  base: Base;
  disclosure: Disclosure;
  commands: Commands;
  worktree: Worktree;
}

/** A job that has yet to get its worktree. */
export type BareJob = Omit<Job, "worktree">;

export function note({ host, issue }: Pick<Claim, "host" | "issue">, text: string): void {
  host.emit({ kind: "note", id: issue.id, text });
}

export function warn({ host, issue }: Pick<Claim, "host" | "issue">, text: string): void {
  host.emit({ kind: "warning", id: issue.id, text });
}

export function hostedIssue(github: Pick<GitHub, "entries">, entry: RepoEntry, number: number): HostedIssue {
  const ref = { repo: entry.repo, number };
  const resume = resumeFlags(github.entries, ref);
  return { ...ref, id: issueId(ref), key: `${repoKey(entry.repo)}/issue-${number}`, entry, resume, isHosted: true };
}

export function resumeFlags(entries: readonly RepoEntry[], issue: { repo: string; number: number }): string {
  return `--issue ${issue.number}${entries.length > 1 ? ` --repo ${shortName(issue.repo)}` : ""}`;
}

/** The issue of these entries that a branch may be for, whatever its prefix. */
export function issueOfBranch(
  github: GitHub,
  entries: readonly RepoEntry[],
  branch: string,
  isLabelled = false,
): HostedIssue | undefined {
  const number = Number(/\/issue-(\d{1,9})$/.exec(branch)?.[1]);
  const issues = number ? entries.map((entry) => hostedIssue(github, entry, number)) : [];
  // One repository may have been renamed since.
  const only = github.entries.length === 1 && isLabelled ? issues[0] : undefined;
  return issues.toSorted((a, b) => b.key.length - a.key.length).find(({ key }) => branch.endsWith(key)) ?? only;
}

/** No part of a branch's name may start with a dot, as `.github` does, or end in `.lock`. */
export function repoKey(repo: string): string {
  return shortName(repo).replace(/^\.|\.(?=\.|lock$)/g, "_");
}

/** The name that it has been given. An issue that has a folder, and no note of a name, is from before `branchPrefix`. */
export function branchName(host: Host, issue: Pick<Issue, "key">): string {
  const noted = readIfPresent(privatePath(host, ".branches", issue.key))?.toString();
  return noted ?? `${folderOf(host, issue).exists() ? USUAL_PREFIX : host.settings.branchPrefix}${issue.key}`;
}

/** The artifacts that are committed, the operator's own steps' too. */
export function sharedFiles({ templates }: Host): string[] {
  return [...Object.values(SHARED), ...ownStepsOf(templates).map(({ produces }) => produces)];
}

/** Not once they have turned the check red. */
export function commitsArtifacts({ disclosure, folder }: Pick<Job, "disclosure" | "folder">): boolean {
  return disclosure === "committed" && !folder.names().has(FILE.leftOut);
}

/** Relative to the top of the clone, or of a worktree. */
export function issueDirectory(issue: Pick<Issue, "key">): string {
  return `${ARTIFACTS_DIRECTORY}/${issue.key}`;
}

/** A new directory for what is taken out of an issue's folder or worktree. */
export function backupPath({ host, issue }: { host: Host; issue: Pick<Issue, "key"> }): string {
  makeIgnoredDirectory(privatePath(host, ".backups"));
  return privatePath(host, ".backups", `${issue.key}/${stamp()}`);
}

type PrivateKind = ".locks" | ".backups" | ".notices" | ".watched" | ".shared" | ".branches";

/** A path for the tool's own use, beside the issue folders. */
export function privatePath(host: Host, kind: PrivateKind, name = ""): string {
  return join(host.clone.root, ARTIFACTS_DIRECTORY, kind, name);
}

/** The same, ready to be written: its directory is there, and git does not see it. */
export function writablePath(host: Host, kind: PrivateKind, name: string): string {
  makeIgnoredDirectory(privatePath(host, kind));
  mkdirSync(dirname(privatePath(host, kind, name)), { recursive: true });
  return privatePath(host, kind, name);
}

/** `key` is an issue's, or a name with a dot in front for other work that only one process may do. */
export function lockIssue(host: Host, key: string, options?: { leavesDead: boolean }): Promise<Lock> {
  return takeLock(writablePath(host, ".locks", key), options);
}

export function isLocked(host: Host, key: string): boolean {
  const lock = privatePath(host, ".locks", key);
  return existsSync(lock) && holderOf(lock) !== undefined;
}

/** Without the lock, these are only for reading. */
export function placesOf(host: Host, issue: Issue): Claim {
  return {
    host,
    issue,
    folder: folderOf(host, issue),
    branch: { remote: host.settings.remote, name: branchName(host, issue) },
  };
}

export function folderOf(host: Host, issue: Pick<Issue, "key">): Folder {
  return issueFolder(join(host.clone.root, issueDirectory(issue)));
}
