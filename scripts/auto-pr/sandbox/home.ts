// The home directory inside. It is the worktree's own, so what is cached in it reaches neither the operator nor another issue.

import { join } from "node:path";
import { isWithin, readIfPresent } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { redact } from "../text/secrets.js";
import { plant } from "./plant.js";
import type { Operator, Sandbox } from "./sandbox.js";
import { homeOf } from "./view.js";

/** The package managers' settings, by their place in a home directory. */
const SETTINGS = [
  ".npmrc .yarnrc .yarnrc.yml .bunfig.toml .config/pnpm/rc .config/pnpm/config.yaml",
  ".pip/pip.conf .config/pip/pip.conf .config/uv/uv.toml .config/pypoetry/config.toml",
  ".cargo/config .cargo/config.toml .config/go/env .m2/settings.xml",
].flatMap((line) => line.split(" "));

const LOGIN = /(_auth|authToken|authIdent|token|password|secret|username|\bkey(file)?|credential[\w-]*)["']?\s*[=: ]/i;
/** These would lead round the sandbox's proxy, or to a directory that is not there. */
const ELSEWHERE =
  /(?<!GO)(proxy|cache|(cache|store|target|global)[\w-]*(dir|folder)|prefix|rustc-wrapper|GOPATH|GOBIN)["']?\s*[=: ]/i;

export function furnishHome(sandbox: Sandbox, home: string): void {
  const { links } = sandbox.view;
  const isLinked = (name: string): boolean => links.some(([top]) => isWithin(name, top));
  for (const [name, text] of managersSettings(sandbox)) if (!isLinked(name)) plant(home, name, withoutLogins(text));
  for (const [name, target] of links) {
    if (!links.some(([top]) => top !== name && isWithin(name, top))) plant(home, name, { link: target });
  }
}

export function managersSettings({ env }: Pick<Operator, "env">): [name: string, text: string][] {
  const moved: Record<string, string | undefined> = {
    ".npmrc": env.npm_config_userconfig ?? env.NPM_CONFIG_USERCONFIG,
    ".config/pip/pip.conf": env.PIP_CONFIG_FILE,
    ".config/": env.XDG_CONFIG_HOME,
    ".cargo/": env.CARGO_HOME,
  };
  return SETTINGS.flatMap((name): [string, string][] => {
    const [start = "", place] = Object.entries(moved).find(([key, value]) => value && name.startsWith(key)) ?? [];
    const text = leniently(() => readIfPresent(join(place ?? homeOf(env), name.slice(start.length))));
    return text ? [[name, String(text)]] : [];
  });
}

export function withoutLogins(text: string): string {
  const lines = text.replace(/<(servers|proxies|localRepository)>[\s\S]*?<\/\1>|<!--[\s\S]*?-->/g, "").split("\n");
  const isKept = (line: string): boolean =>
    !/^\s*[#;]/.test(line) && !LOGIN.test(line) && !ELSEWHERE.test(line.replace(/\w+:\/\/\S+/g, ""));
  return redact(lines.filter(isKept).join("\n")).replace(/(?<=:\/\/)[^\s/@]+@/g, "");
}
