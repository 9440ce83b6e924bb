import { z } from "zod";
import { AGENT_NAMES } from "../agents/agent.js";

export const USUAL_PREFIX = "auto-pr/";

const name = z.string().trim().min(1);
const gitName = z.string().regex(/^[^\s~^:?*[\\-][^\s~^:?*[\\]*$/, "expected a name that git accepts");
const command = z.union([name, z.literal(false)]);
/** Each part of a list is run, and judged, by itself. */
const check = z.union([command, z.array(name)]);
const positive = z.number().finite().positive();
const zeroOrMore = z.number().int().min(0);
const oneOrMore = z.number().int().min(1);
const insidePath = z
  .string()
  .refine((path) => !/^[/\\]|(^|[/\\])\.\.([/\\]|$)/.test(path), "expected a path inside the repository");

export const repoEntrySchema = z
  .object({
    repo: z.string().regex(/^[\w-]+\/(?!\.\.?$)[\w.-]+$/, 'expected "owner/name"'),
    path: insidePath.default("."),
    check: check.optional(),
    setup: command.optional(),
  })
  .strict();

const agentName = z.enum(AGENT_NAMES);
const effort = z.enum(["low", "medium", "high", "xhigh", "max"]);
const agentChoice = z.union([
  agentName,
  z.object({ name: agentName, model: name.optional(), effort: effort.optional() }).strict(),
  z.object({ command: name, args: z.array(z.string()).default([]) }).strict(),
]);
/** A list is a fallback order. */
const agents = z.union([agentChoice, z.array(agentChoice).min(1)]);

export const stepSchema = z
  .object({
    agent: agents.optional(),
    model: name.optional(),
    effort: effort.optional(),
    maxTurns: oneOrMore.optional(),
  })
  .strict();

export const ownStepSchema = stepSchema
  .extend({
    after: name,
    produces: z.string().regex(/^\w[\w-]*\.md$/, 'expected a file name such as "notes.md"'),
    writes: z.boolean().default(false),
    run: name.optional(),
    pause: z.boolean().default(false),
    labels: z.array(name).min(1).optional(),
  })
  .strict();

export const budgetSchema = z.object({ perIssueUsd: positive.optional(), perDayUsd: positive.optional() }).strict();

const on = z.boolean().default(true);
export const followUpSchema = z.object({ reviews: on, checks: on, conflicts: on }).strict();

export const mergeSchema = z
  .object({
    when: z.enum(["never", "approved", "green"]).default("never"),
    method: z.enum(["squash", "merge", "rebase"]).default("squash"),
  })
  .strict();

const host = z
  .string()
  .regex(/^!?(\*|(\*\.)?[\w-]+(\.[\w-]+)*|\[[\da-f:]+\])(:\d{1,5})?$/i, 'expected a host such as "*.example.com:8443"');

export const sandboxSchema = z
  .object({
    required: z.boolean().default(true),
    hosts: z.array(host).default([]),
    ports: z.array(z.number().int().min(1024).max(65_535)).default([]),
    read: z.array(name).default([]),
    write: z.array(name).default([]),
    env: z.array(z.string().regex(/^[a-z_]\w*$/i, "expected the name of a variable")).default([]),
    command: z.union([name, z.array(name).min(1)]).optional(),
  })
  .strict();

const PROTECTED_PATHS = [
  ".github/workflows/**",
  ".github/actions/**",
  "**/CODEOWNERS",
  "**/.claude/**",
  "**/.mcp.json",
  "**/.codex/**",
  "**/.gemini/**",
  "**/.opencode/**",
  "**/opencode.json*",
  ".github/hooks/**",
  "auto-pr.config.ts",
  "scripts/auto-pr/**",
  "prompt-templates/**",
  ".auto-pr/**",
];

export const settingsSchema = z
  .object({
    triggerLabel: name.default("auto-pr"),
    repos: z.array(repoEntrySchema).default([]),
    remote: gitName.default("origin"),
    mainBranch: gitName.optional(),
    loopIntervalMinutes: positive.default(30),
    maxImplementIterations: oneOrMore.default(100),
    loopRetryEnabled: z.boolean().default(false),
    retryDelayMs: zeroOrMore.default(30_000),
    maxRetryDelayMs: zeroOrMore.default(300_000),
    maxRetries: zeroOrMore.default(3),
    maxFixAttempts: zeroOrMore.default(3),
    maxTurns: oneOrMore.nullish(),
    stepTimeoutMinutes: positive.default(60),
    idleTimeoutMinutes: positive.default(15),
    budget: budgetSchema.optional(),
    check: check.optional(),
    setup: command.optional(),
    shell: z.enum(["listed", "free"]).default("listed"),
    sandbox: z.union([z.boolean(), z.literal("auto"), sandboxSchema]).default(false),
    worktrees: name.optional(),
    copyFiles: z.array(insidePath.refine((path) => /[^./]/.test(path), "expected a file or directory")).default([]),
    commitArtifacts: z.boolean().default(true),
    protectedPaths: z.array(insidePath).default(PROTECTED_PATHS),
    concurrency: oneOrMore.default(1),
    priorityLabels: z.array(name).default(["p0", "p1", "p2"]),
    minPriority: name.optional(),
    ignoreLabels: z.array(name).default([]),
    trustedUsers: z.array(name).default([]),
    mutationIntervalMs: zeroOrMore.default(1000),
    agent: agents.default("claude"),
    model: name.optional(),
    steps: z.record(z.string(), stepSchema).default({}),
    planApproval: z.boolean().default(false),
    planReviewers: z.array(agentChoice).default([]),
    maxPlanRounds: oneOrMore.default(3),
    proveTests: z.boolean().default(true),
    followUp: followUpSchema.default(followUpSchema.parse({})),
    merge: mergeSchema.default(mergeSchema.parse({})),
    branchPrefix: z
      .string()
      .regex(
        /^(?![-.])(?!.*(\.\.|\/[./]|\.lock\/))(\w[\w./+=-]*)?$/,
        'expected the start of a branch name, such as "bot/"',
      )
      .default(USUAL_PREFIX),
    signOff: z.boolean().optional(),
    reviewers: z
      .array(z.string().regex(/^@?[\w-]+(\/[\w.-]+|\[bot\])?$/, 'expected a login, "org/team" or "labeller"'))
      .default([]),
    maxOpenPullRequests: oneOrMore.optional(),
    notify: name.optional(),
    watchSeconds: positive.optional(),
    shared: z.boolean().default(false),
    claimMinutes: positive.max(24 * 60).default(15),
  })
  .strict();

/** What a settings file may say. */
export type Config = z.input<typeof settingsSchema>;
/** The same, with the defaults filled in. */
export type Settings = z.output<typeof settingsSchema>;
export type SandboxSettings = z.output<typeof sandboxSchema>;
export type RepoEntry = z.output<typeof repoEntrySchema>;
export type AgentChoice = z.output<typeof agentChoice>;
export type StepSettings = z.output<typeof stepSchema>;
