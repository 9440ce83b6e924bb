// From the command line to a host and a GitHub client. Everything that can be wrong here is found before a run is paid for.
import type { AgentName } from "../agents/agent.js";
import { loadSettings, shortName } from "../config/load.js";
import type { RepoEntry, Settings } from "../config/schema.js";
import { type Clone, locateClone, openClone, verifyIdentity } from "../git/clone.js";
import { NEVER_PROMPT } from "../git/git.js";
import { pushGuard } from "../git/remote.js";
import { type ClientOptions, createClient } from "../github/client.js";
import { findToken, graphqlUrl, parseRemoteUrl, type RemoteRepository, resolveAlias } from "../github/location.js";
import { sameName } from "../github/pages.js";
import { LAST_STEP, stagesFor } from "../pipeline/steps/order.js";
import { COMMAND_TEMPLATE_NAMES, loadTemplates, type Templates } from "../prompts/templates.js";
import { operatorEnvironment, withGitSettings, withoutGitHubTokens } from "../system/environment.js";
import { usageProblem } from "../system/problem.js";
import { MINUTE, SECOND, withGrace } from "../system/time.js";
import { suggestion } from "../text/nearest.js";
import { type GitHub, type Host, type HostedIssue, hostedIssue } from "../work/job.js";
import type { Emit, Listener } from "../work/outcome.js";
import { makeWorktreesDirectory, worktreesDirectory } from "../work/worktree/place.js";
import { sweepAbandoned, takeOverAll } from "../work/worktree/takeover.js";

export interface Options {
  once?: boolean;
  /** The id of the one issue or pull request that the cycle is for. */
  only?: string;
  interval?: number;
  limit?: number;
  concurrency?: number;
  issue?: number;
  repo?: string;
  until?: string;
  reset?: string;
  refresh?: boolean;
  task?: string;
  dryRun?: boolean;
  quick?: boolean;
  agent?: AgentName;
  model?: string;
  /** The word after `logs`, `create` or `import`. */
  subject?: string;
  /** Every `--label`. */
  labels?: string[];
  yes?: boolean;
  interactive?: boolean;
  actions?: boolean;
  service?: boolean;
  template?: string;
  local?: boolean;
  json?: boolean;
  follow?: boolean;
  port?: number;
}

/** What every command is given. */
export interface Call {
  options: Options;
  invocation: string;
  signal: AbortSignal;
  emit: Emit;
  /** For output that is an answer rather than an event: it has no timestamp. */
  print(text: string): void;
  /** Only a command that works with nobody at the keyboard has it. */
  listen?(listener: Listener): void;
}

export async function openHost(call: Call, overrides: Partial<Settings> = {}): Promise<Host> {
  const { options, signal } = call;
  const location = await locateClone(process.cwd());
  const loaded = await loadSettings(location.root);
  const { interval = loaded.loopIntervalMinutes, concurrency = loaded.concurrency } = options;
  const settings = { ...loaded, loopIntervalMinutes: interval, concurrency, ...overrides };
  const templates = loadHostTemplates(location.root, settings);
  const clone = await openClone(location, {
    signal,
    hookTimeoutMs: settings.stepTimeoutMinutes * MINUTE,
    isGuarded: Boolean(settings.sandbox),
  });
  const host = await hostOf(call, { clone, settings, templates });
  const isTask = Boolean(options.task || options.local);
  const steps = stagesFor({ host }, isTask ? "task" : "issue").map(({ name }) => name);
  if (!isTask) steps.push(LAST_STEP);
  if (options.until && !steps.includes(options.until)) {
    throw usageProblem(
      `${isTask ? "a task has" : "there is"} no step named "${options.until}"`,
      suggestion(options.until, steps),
    );
  }
  if (settings.notify && call.listen) {
    const site = (await remoteRepository(clone, settings).catch(() => undefined))?.host;
    call.listen((await import("../notify/index.js")).notifier(host, settings.notify, site));
  }
  if (!settings.shared) return host;
  return { ...host, aroundClaim: (await import("../sharing/claim.js")).claimOnRemote };
}

export async function hostOf(call: Call, parts: Pick<Host, "clone" | "settings" | "templates">): Promise<Host> {
  const { options, invocation, signal, emit } = call;
  const { clone, settings } = parts;
  const tokenless = { ...withoutGitHubTokens(operatorEnvironment()), ...NEVER_PROMPT };
  return {
    ...parts,
    flags: { agent: options.agent, model: options.model, quick: options.quick },
    usageLimits: new Map(),
    settled: new Set(),
    worktrees: worktreesDirectory(clone.root, settings),
    env: withGitSettings(tokenless, await pushGuard(clone, settings.remote)),
    invocation,
    signal,
    emit,
  };
}

export function loadHostTemplates(root: string, settings: Settings): Templates {
  const templates = loadTemplates(root);
  const names = [...new Set([...Object.keys(templates), ...COMMAND_TEMPLATE_NAMES])];
  const unknown = Object.keys(settings.steps).find((name) => !names.includes(name));
  if (unknown) throw usageProblem(`the settings name an unknown step, steps.${unknown}`, suggestion(unknown, names));
  return templates;
}

export async function verifyTools(host: Host): Promise<void> {
  verifyIdentity(host.clone);
  // The adapters are many files, which a command that only looks need not wait for.
  const { agentsInUse, verifyAgents } = await import("../work/agent/choice.js");
  await verifyAgents(host, agentsInUse(host));
  await takeOverAll(host);
  for (const text of sweepAbandoned()) host.emit({ kind: "warning", text });
  makeWorktreesDirectory(host);
}

export async function connect(
  { clone, settings, signal }: Pick<Host, "clone" | "settings" | "signal">,
  limits: Partial<Pick<ClientOptions, "attempts" | "signal">> = {},
): Promise<GitHub> {
  const { host, repo } = await remoteRepository(clone, settings);
  const { mutationIntervalMs } = settings;
  // After Ctrl-C there is a moment left in which to take the `working` label off.
  const client = await createClient({
    url: graphqlUrl(host),
    findToken: () => findToken(host, clone.root),
    mutationIntervalMs,
    signal: withGrace(signal, 5 * SECOND),
    ...limits,
  });
  return { client, repo, entries: entriesOf(settings, repo) };
}

/** The entries, for a command that needs no token. */
export async function localEntries({ clone, settings }: Host): Promise<Pick<GitHub, "entries">> {
  if (settings.repos.length > 0) return { entries: settings.repos };
  return { entries: entriesOf(settings, (await remoteRepository(clone, settings)).repo) };
}

function entriesOf({ repos }: Settings, repo: string): RepoEntry[] {
  return repos.length > 0 ? repos : [{ repo, path: "." }];
}

export async function remoteRepository(clone: Clone, { remote, repos }: Settings): Promise<RemoteRepository> {
  const url = clone.config.get(`remote.${remote}.url`);
  if (!url) {
    throw usageProblem(
      `this clone has no remote named ${remote}`,
      "Add it, correct `remote` in the settings, or use --task.",
    );
  }
  const found = parseRemoteUrl(url) ?? parseRemoteUrl(await clone.git.run(["remote", "get-url", remote]));
  if (found) return { ...found, host: await resolveAlias(found.host, clone.root) };
  // A mirror or a path says nothing of GitHub, but a single repository in the settings does.
  if (repos[0] && repos.length === 1) return { host: process.env.GH_HOST || "github.com", repo: repos[0].repo };
  throw usageProblem(
    `the remote ${remote} is not a GitHub repository`,
    "Correct `remote` in the settings, or use --task.",
    url,
  );
}

/** The entries that `--repo` leaves. */
export function chosenEntries({ entries }: Pick<GitHub, "entries">, name?: string): readonly RepoEntry[] {
  if (name === undefined) return entries;
  const entry = entries.find(({ repo }) => sameName(repo, name) || sameName(shortName(repo), name));
  if (entry) return [entry];
  const known = entries.map(({ repo }) => repo).join(", ");
  throw usageProblem(
    `${name} is not one of the repositories`,
    `Use one of: ${known}. Or add it to \`repos\` in the settings.`,
  );
}

/** Without `--repo` the first entry is meant. */
export function namedIssue(github: Pick<GitHub, "entries">, number: number, repo?: string): HostedIssue {
  return hostedIssue(github, chosenEntries(github, repo)[0] as RepoEntry, number);
}
