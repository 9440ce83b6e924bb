// The hosts that the operator's package managers download from. Nothing here is read from an issue's branch.

import { join } from "node:path";
import { readIfPresent } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { captureProcess } from "../system/process.js";
import { findProgram } from "../system/programs.js";
import { SECOND } from "../system/time.js";
import { addressOf, entryFor } from "./hosts.js";
import { managersSettings } from "./managers.js";
import type { Operator } from "./sandbox.js";

const URLS = /https?:\/\/[^\s"'`,|<>)\\]+/g;
const REGISTRY_KEYS = /(?<=registry":\s*")http[^"]+/g;

/** Each command, and where its answer has the addresses. */
const QUESTIONS: [command: string, addresses: RegExp][] = [
  ["npm config list --json", REGISTRY_KEYS],
  ["pnpm config list --json", REGISTRY_KEYS],
  ["yarn config get registry", /^http\S+$/gm],
  ["yarn config get npmRegistryServer", /^http\S+$/gm],
  ["python3 -m pip install --help", /(?<=--index-url [\s\S]{0,200}\(default:?\s+)http[^\s)]+/g],
  ["go env GOPROXY GOSUMDB", /https?:\/\/[^\s,|]+|^[a-z][\w-]*(\.[\w-]+)+/gm],
];

/** For those that cannot be asked. It holds unless their settings put a mirror in its place. */
const DEFAULTS: [programs: string[], address: string, replaced: RegExp][] = [
  [["cargo"], "https://index.crates.io", /^\s*replace-with\b/m],
  [["uv", "poetry"], "https://pypi.org", /^\s*(index-url\s*=|default\s*=\s*true)|^UV_(INDEX_URL|DEFAULT_INDEX)=/m],
  [["mvn", "gradle"], "https://repo.maven.apache.org", /<mirrorOf>/],
];

/** An index that keeps its files elsewhere says so only in its answers. */
const FILES_OF: Record<string, string> = {
  "pypi.org": "files.pythonhosted.org",
  "index.crates.io": "static.crates.io",
};

const IN_CLONE = [".npmrc", ".yarnrc", ".yarnrc.yml", "bunfig.toml", "uv.toml", ".cargo/config.toml"];
const VARIABLE = /^(npm_config|yarn|bun|corepack|pip|uv|cargo_registries)_\S*(registry|index|links)/i;
const PYTHON_SOURCES = /^\[\[tool\.(uv\.index|poetry\.source)\]\][^[]*/gm;

/** Asking must not download or change anything. */
const QUIETLY = {
  COLUMNS: "1000",
  COREPACK_ENABLE_NETWORK: "0",
  COREPACK_ENABLE_AUTO_PIN: "0",
  GOTOOLCHAIN: "local",
  npm_config_update_notifier: "false",
  npm_config_manage_package_manager_versions: "false",
};

export async function findRegistries(operator: Operator): Promise<string[]> {
  const { clone, env, signal } = operator;
  const find = (name: string): string | undefined => findProgram(name, clone.root, env.PATH);
  const answers = QUESTIONS.map(async ([command, addresses]) => {
    const [name = "", ...args] = command.split(" ");
    const program = find(name);
    const options = {
      cwd: clone.root,
      env: { ...env, ...QUIETLY },
      signal,
      timeoutMs: 30 * SECOND,
      leavesNothing: true,
    };
    return (program && String((await captureProcess(program, args, options)).stdout).match(addresses)) || [];
  });
  const settings = settingsText(operator);
  const defaults = DEFAULTS.flatMap(([programs, address, replaced]) =>
    programs.some(find) && !replaced.test(settings) ? [address] : [],
  );
  const all = [...(await Promise.all(answers)).flat(), ...(settings.match(URLS) ?? []), ...defaults];
  const entries = all.flatMap((text) => addressOf(text.replace(/^(?!http)/, "https://")) ?? []).map(entryFor);
  return [...new Set(entries.flatMap((entry) => [entry, FILES_OF[entry] ?? entry]))];
}

/** All that may name a mirror, with nothing left in it that names another host. */
function settingsText(operator: Operator): string {
  const read = (path: string): string => String(leniently(() => readIfPresent(path)) ?? "");
  const { clone, env } = operator;
  const texts = [
    ...managersSettings(env).map(([, text]) => text.replace(/<!--[\s\S]*?-->|<settings\b[^>]*>/g, "")),
    ...["/etc/pip.conf", "/etc/uv/uv.toml", ...IN_CLONE.map((name) => join(clone.root, name))].map(read),
    ...(read(join(clone.root, "pyproject.toml")).match(PYTHON_SOURCES) ?? []),
    ...Object.entries(env).flatMap(([name, value]) => (VARIABLE.test(name) ? [`${name}=${value}`] : [])),
  ];
  const isOther = /^\s*[#;]|^[^=:]*((?<!GO)proxy|author|homepage)/i;
  return texts.flatMap((text) => text.split("\n").filter((line) => !isOther.test(line.replace(URLS, "")))).join("\n");
}
