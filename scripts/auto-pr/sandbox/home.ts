// The home directory inside. It is the worktree's own, so what is cached in it reaches neither the operator nor another issue.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Environment } from "../system/environment.js";
import { isWithin } from "../system/files.js";
import { redact } from "../text/secrets.js";
import { managersSettings } from "./managers.js";
import { plant } from "./plant.js";
import type { Places, Sandbox, View } from "./sandbox.js";

const LOGIN = /(_auth|authToken|authIdent|token|password|secret|username|\bkey(file)?|credential[\w-]*)["']?\s*[=: ]/i;
/** These would lead round the sandbox's proxy, or to a directory that is not there. */
const ELSEWHERE =
  /(?<!GO)(proxy|cache|(cache|store|target|global)[\w-]*(dir|folder)|prefix|rustc-wrapper|GOPATH|GOBIN)["']?\s*[=: ]/i;

export function furnishHome({ view: { links, installed }, env }: Sandbox, home: string): void {
  const isLinked = (name: string): boolean => links.some(([top]) => isWithin(name, top));
  for (const [name, text] of managersSettings(env)) if (!isLinked(name)) plant(home, name, withoutLogins(text));
  for (const [name, target] of links) {
    if (!links.some(([top]) => top !== name && isWithin(name, top))) plant(home, name, { link: target });
  }
  for (const [name, target] of installed) {
    if (!isLinked(name) && !existsSync(join(home, name))) plant(home, name, { link: target });
  }
}

/** What is installed inside goes to the sandbox's home, so each directory of the operator's has its twin before it. */
export function pathInside({ PATH }: Environment, view: View, { home, worktree }: Places): string | undefined {
  const withTwin = (directory: string): string[] => {
    const name = directory.slice(view.home.length + 1);
    const isOwn = isWithin(directory, view.home) && !isWithin(directory, worktree);
    return isOwn && !view.links.some(([top]) => isWithin(name, top)) ? [join(home, name), directory] : [directory];
  };
  // Pip installs here when it cannot write into its Python.
  return PATH && [...new Set([join(home, ".local/bin"), ...PATH.split(delimiter).flatMap(withTwin)])].join(delimiter);
}

export function withoutLogins(text: string): string {
  const lines = text.replace(/<(servers|proxies|localRepository)>[\s\S]*?<\/\1>|<!--[\s\S]*?-->/g, "").split("\n");
  const isKept = (line: string): boolean =>
    !/^\s*[#;]/.test(line) && !LOGIN.test(line) && !ELSEWHERE.test(line.replace(/\w+:\/\/\S+/g, ""));
  return redact(lines.filter(isKept).join("\n")).replace(/(?<=:\/\/)[^\s/@]+@/g, "");
}
