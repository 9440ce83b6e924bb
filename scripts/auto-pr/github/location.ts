import { operatorEnvironment } from "../system/environment.js";
import { usageProblem } from "../system/problem.js";
import { captureProcess, succeeded } from "../system/process.js";
import { SECOND } from "../system/time.js";
import { rememberGitHubToken } from "../text/secrets.js";

export interface RemoteRepository {
  host: string;
  /** `owner/name` */
  repo: string;
}

const REMOTE_URL =
  /^(?:(?<scheme>https?|ssh|git|git\+ssh):\/\/(?:[^/]*@)?(?<host>[^/:@]+)(?<port>:\d+)?\/|(?:[^/@]*@)?(?<scp>[^/:@]+):\/?)(?<repo>[\w-]+\/[\w.-]+?)(?:\.git)?\/?$/;

export function parseRemoteUrl(url: string): RemoteRepository | undefined {
  const { scheme = "ssh", host, port = "", scp, repo } = REMOTE_URL.exec(url.trim())?.groups ?? {};
  if (!repo) return undefined;
  const name = `${host ?? scp}${scheme.startsWith("http") ? port : ""}`.toLowerCase();
  // `github.com-work` is the usual SSH alias for a second account.
  return { host: /^((ssh|www)\.)?github\.com(-[\w-]+|:443)?$/.test(name) ? "github.com" : name, repo };
}

/** A host with no dot in an SSH URL is usually an alias from ~/.ssh/config. */
export async function resolveAlias(host: string, cwd: string): Promise<string> {
  if (!/^\w[\w-]*$/.test(host)) return host;
  const resolved = /^hostname (\S+)/m.exec((await ask("ssh", ["-G", host], cwd)) ?? "")?.[1] ?? host;
  return resolved === "ssh.github.com" ? "github.com" : resolved;
}

export function graphqlUrl(host: string): string {
  const { GITHUB_GRAPHQL_URL: graphql, GITHUB_API_URL: api } = process.env;
  if (graphql) return graphql.replace(/\/+$/, "");
  if (api) return `${api.replace(/\/+$/, "").replace(/\/api\/v3$/, "/api")}/graphql`;
  return isEnterpriseServer(host) ? `https://${host}/api/graphql` : `https://api.${host}/graphql`;
}

export async function findToken(host: string, cwd: string): Promise<string> {
  const { env } = process;
  const general = ["GH_TOKEN", "GITHUB_TOKEN"];
  const enterprise = ["GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN"];
  // A token meant for one server is not sent to another, unless the operator has named the address too.
  const [own, other] = isEnterpriseServer(host) ? [enterprise, general] : [general, enterprise];
  const names = env.GITHUB_API_URL || env.GITHUB_GRAPHQL_URL ? [...own, ...other] : own;
  const fromEnvironment = names.map((name) => env[name]?.trim()).find(Boolean);
  const token = fromEnvironment ?? (await ask("gh", ["auth", "token", "--hostname", host], cwd));
  if (!token) throw usageProblem(`there is no GitHub token for ${host}`, `Set ${own[0]}, or run \`gh auth login\`.`);
  rememberGitHubToken(token);
  return token;
}

function isEnterpriseServer(host: string): boolean {
  return host !== "github.com" && !host.endsWith(".ghe.com");
}

async function ask(program: string, args: string[], cwd: string): Promise<string | undefined> {
  const options = { cwd, env: operatorEnvironment(), timeoutMs: 20 * SECOND, leavesNothing: true };
  const result = await captureProcess(program, args, options);
  return succeeded(result) ? String(result.stdout).trim() : undefined;
}
