import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { ROOT, readText } from "./files.js";

export const LONGEST_MS = 10 * 60_000;

/** Flags outrank every .npmrc. With `--workspaces=false`, npm does not look for a project further up. */
const FLAGS = `--ignore-scripts --workspaces=false --global=false --dry-run=false --package-lock=true --include=optional
  --install-strategy=hoisted --engine-strict=false --no-bin-links --no-audit --no-fund --no-update-notifier
  --loglevel=http --color=false --fetch-retry-mintimeout=1000 --fetch-retry-maxtimeout=3000`.split(/\s+/);

/** The npm settings that say where the registry is and how to reach it. */
const REGISTRY =
  /^((@.+:)?registry|\/\/.+|_auth\w*|(https[-_]|no)?proxy|ca(file|\[\])?|strict[-_]ssl|(user|global)config|cache|(prefer[-_])?offline)$/i;

export async function runNpm(cwd, signal) {
  writeFileSync(
    join(cwd, ".npmrc"),
    registrySettings(readText(join(ROOT, ".npmrc")), readText(join(ROOT, ".yarnrc.yml"))),
    { mode: 0o600 },
  );
  const env = npmEnvironment(process.env);
  const child = spawn("npm", ["ci", ...FLAGS], { cwd, env, stdio: ["ignore", "ignore", "pipe"] });
  // npm takes SIGTERM as a wish, and goes on writing.
  const end = () => child.kill("SIGKILL");
  const timer = setTimeout(end, LONGEST_MS);
  signal.addEventListener("abort", end);
  let output = "";
  child.stderr.on("data", (text) => {
    output += text;
    if (unreachable(output)) end();
  });
  const [code] = await once(child, "close").finally(() => clearTimeout(timer));
  if (child.killed) throw new Error(unreachable(output) ?? `npm did not end within ${LONGEST_MS / 60_000} minutes`);
  const lines = output
    .replace(/^npm (http|warn|notice).*/gim, "")
    .replace(/^npm (error|ERR!) */gm, "")
    .split("\n")
    .filter((line) => /^\S/.test(line));
  if (code !== 0) throw new Error(lines.slice(0, 5).join("\n") || `npm ended with ${code ?? "a signal"}`);
}

/** With no network, npm would try each of a hundred packages three times before it says so. */
function unreachable(output) {
  const failures = output.match(/(?<=attempt \d failed with )E\w+/g) ?? [];
  if (failures.length < 10 || /fetch GET (200|304)/.test(output)) return undefined;
  return `the registry cannot be reached (${failures[0]})`;
}

/** An .npmrc with the host's registry, and none of its other settings. */
export function registrySettings(npmrc, yarnrc) {
  const yarn = /^npmRegistryServer: *["']?(https?:[^\s"']+)/m.exec(yarnrc)?.[1];
  const lines = npmrc
    .split(/\r?\n/)
    .filter((line) => /^(?!cache|\w+config)/.test(line) && REGISTRY.test(line.split("=")[0].trim()));
  return [...lines, ...(yarn ? [`registry=${yarn}`] : [])].join("\n");
}

/** Without GitHub tokens, and without what the package manager that started us has said about the host. */
export function npmEnvironment(env) {
  const isToken = (name) => /^(GH|GITHUB)_(\w+_)?(TOKEN|PAT)$|^ACTIONS_\w+_TOKEN$/.test(name);
  const tokens = Object.keys(env).flatMap((name) => (isToken(name) && env[name].length >= 12 ? [env[name]] : []));
  const kept = Object.entries(env).filter(([name, value]) => {
    if (isToken(name) || /gh[pousr]_\w{30}|github_pat_\w{30}/.test(value)) return false;
    if (tokens.some((token) => value.includes(token))) return false;
    if (!/^npm_(?!token$)/.test(name) && !/^npm_config_/i.test(name)) return true;
    // Yarn 1 passes on its own default, which would outrank the registry in ~/.npmrc.
    return REGISTRY.test(name.slice("npm_config_".length)) && !value.includes(".yarnpkg.");
  });
  const PATH = [env.PATH, dirname(process.execPath)].filter(Boolean).join(delimiter);
  return { ...Object.fromEntries(kept), PATH, COREPACK_ENABLE_PROJECT_SPEC: "0" };
}
