// What a runner has to install: Node, the host's package manager, and the agents.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { AgentName } from "../../agents/agent.js";
import { packageManagerOf } from "../../config/detect.js";
import type { Manifest } from "../../config/packages.js";
import { readIfPresent } from "../../system/files.js";
import { parseJson } from "../parse.js";

export interface Toolchain {
  node: string;
  /** The command that installs the package manager for `setup`, unless that comes with Node. */
  manager?: string;
}

export interface AgentNeeds {
  packages: string[];
  secrets: string[];
  /** For Codex's sandbox. */
  userNamespaces: boolean;
  /** What the operator has to see to. */
  tasks: string[];
}

/** The versions that the adapters are tested with. Any one of an agent's secrets will do. */
const CLIS: Record<AgentName, { npmPackage: string; secrets: string[] }> = {
  claude: {
    npmPackage: "@anthropic-ai/claude-code@2.1.353",
    secrets: ["ANTHROPIC_API_KEY", "CLAUDE_CODE_OAUTH_TOKEN"],
  },
  codex: { npmPackage: "@openai/codex@0.177.3", secrets: ["CODEX_API_KEY"] },
  opencode: { npmPackage: "opencode-ai@1.19.5", secrets: ["ANTHROPIC_API_KEY", "OPENAI_API_KEY"] },
  gemini: { npmPackage: "@google/gemini-cli@0.72.0", secrets: ["GEMINI_API_KEY"] },
  copilot: { npmPackage: "@github/copilot@1.0.102", secrets: [] },
};

export function agentNeeds(agents: readonly string[]): AgentNeeds {
  const clis = agents.flatMap((name) => CLIS[name as AgentName] ?? []);
  const taskFor = (name: string): string => {
    const secrets = CLIS[name as AgentName]?.secrets;
    if (!secrets) return `Add to the workflow whatever your agent ${name} needs: its installation and its keys.`;
    if (secrets.length === 0)
      return `Use a self-hosted runner where ${name} is logged in: no agent gets a GitHub token.`;
    return `Add the repository secret ${secrets.join(" or ")}, for ${name}.`;
  };
  return {
    packages: clis.map(({ npmPackage }) => npmPackage),
    secrets: [...new Set(clis.flatMap(({ secrets }) => secrets))],
    userNamespaces: agents.includes("codex"),
    tasks: agents.map(taskFor),
  };
}

export function toolchainOf(root: string): Toolchain {
  const text = (file: string): string => String(readIfPresent(join(root, file)) ?? "");
  const wanted = Number(/^v?(\d+)/.exec(text(".nvmrc") || text(".node-version"))?.[1]);
  const { packageManager } = parseJson<Manifest>("package.json", text("package.json"));
  const version = /@(\d[\w.-]*)/.exec(String(packageManager))?.[1];
  const isModernYarn = version ? !version.startsWith("1.") : existsSync(join(root, ".yarnrc.yml"));
  const usualPnpm = /^lockfileVersion: ['"]?6/.test(text("pnpm-lock.yaml")) ? "8" : "10";
  const manager = {
    npm: undefined,
    pnpm: `pnpm@${version ?? usualPnpm}`,
    bun: `bun@${version ?? 1}`,
    yarn: isModernYarn ? "--force corepack" : `yarn@${version ?? 1}`,
  }[packageManagerOf(root) ?? "npm"];
  return { node: String(wanted >= 20 ? wanted : 22), manager: manager && `npm install --global ${manager}` };
}
