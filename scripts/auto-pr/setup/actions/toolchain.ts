// What a runner has to install: Node, the host's packages, and the agents.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { AgentName } from "../../agents/agent.js";
import { packageManagerOf } from "../../config/detect.js";
import { readIfPresent } from "../../system/files.js";
import { openJson } from "../edit.js";

export interface Toolchain {
  node: string;
  /** Shell lines that install the package manager, and with it the packages of the lock file. */
  install: string[];
}

export interface AgentNeeds {
  packages: string[];
  secrets: string[];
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
    tasks: agents.map(taskFor),
  };
}

export function toolchainOf(root: string): Toolchain {
  const text = (file: string): string => String(readIfPresent(join(root, file)) ?? "");
  const wanted = Number(/^v?(\d+)/.exec(text(".nvmrc") || text(".node-version"))?.[1]);
  const { packageManager } = openJson<{ packageManager?: string }>(root, "package.json").value;
  const version = /@(\d[\w.-]*)/.exec(String(packageManager))?.[1];
  const isModernYarn = version ? !version.startsWith("1.") : existsSync(join(root, ".yarnrc.yml"));
  const usualPnpm = /^lockfileVersion: ['"]?6/.test(text("pnpm-lock.yaml")) ? "8" : "10";
  const frozen = (manager: string, usual: string): string[] => [
    `npm install --global ${manager}@${version ?? usual}`,
    `${manager} install --frozen-lockfile`,
  ];
  const install = {
    // Many libraries keep no lock file, and `npm ci` refuses to work without one.
    npm: [
      "if [ -f package-lock.json ] || [ -f npm-shrinkwrap.json ]; then npm ci; else npm install --no-package-lock; fi",
    ],
    pnpm: frozen("pnpm", usualPnpm),
    bun: frozen("bun", "1"),
    // Plain node, which starts the tool, does not find packages under Plug'n'Play.
    yarn: isModernYarn
      ? ["npm install --global --force corepack", "YARN_NODE_LINKER=node-modules yarn install --immutable"]
      : frozen("yarn", "1"),
  }[packageManagerOf(root) ?? "npm"];
  return { node: String(wanted >= 20 ? wanted : 22), install };
}
