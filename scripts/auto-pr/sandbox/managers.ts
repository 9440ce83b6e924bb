// The operator's settings for their package managers.

import { readdirSync } from "node:fs";
import { isAbsolute } from "node:path";
import type { Environment } from "../system/environment.js";
import { readIfPresent } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { homeOf, outsidePath } from "./outside.js";

/** By their place in a home directory. */
const SETTINGS = [
  ".npmrc .yarnrc .yarnrc.yml .bunfig.toml .config/pnpm/rc .config/pnpm/config.yaml",
  ".cache/node/corepack/lastKnownGood.json",
  ".pip/pip.conf .config/pip/pip.conf .config/uv/uv.toml .config/pypoetry/config.toml",
  ".cargo/config .cargo/config.toml .config/go/env .m2/settings.xml",
].flatMap((line) => line.split(" "));

/** A setting that says where packages or an authority's certificates are, with the lines that continue it. */
const SOURCE =
  /^[ \t]*(find.links|(?:extra.|default.)?index(?:.url)?|url|local-registry|directory|GOPROXY|cafile|cainfo|(?:https)?caFilePath)(?:[ \t]*[=:]|[ \t]+")(.*(?:\n[ \t]+[^\s=]+$)*)/gim;
const VARIABLE = /^((pip|uv|npm_config)_|(?=GOPROXY$))/i;
const PACKAGE = /\.(whl|tar\.gz|zip|metadata)$|^index\.html$/;

export function managersSettings(env: Environment): [name: string, text: string][] {
  return SETTINGS.flatMap((name): [string, string][] => {
    const text = leniently(() => readIfPresent(outsidePath(name, env)));
    return text ? [[name, String(text)]] : [];
  });
}

/** Those on the disk, such as a directory of wheels. The repository's settings have no say in this. */
export function localSources(env: Environment): string[] {
  const variables = Object.entries(env).flatMap(([name, value]) =>
    VARIABLE.test(name) ? `${name.replace(VARIABLE, "")}=${value?.replaceAll("\n", " ")}` : [],
  );
  const texts = [...managersSettings(env).map(([, text]) => text), ...variables];
  return Array.from(texts.join("\n").matchAll(SOURCE)).flatMap(([, key = "", value = ""]) =>
    value
      .split(/[\s"',|[\]]+/)
      .map((word) => word.replace(/^file:\/\//, "").replace(/^~(?=\/)/, () => homeOf(env)))
      .filter((path) => isAbsolute(path) && (!/links/i.test(key) || holdsOnlyPackages(path))),
  );
}

/** `find-links` may name any directory, such as that of the operator's downloads. */
function holdsOnlyPackages(directory: string): boolean {
  return leniently(() => readdirSync(directory).every((name) => PACKAGE.test(name))) ?? false;
}
