// A command's output is published, and the command can read `copyFiles` and the environment.
import { statSync } from "node:fs";
import { join } from "node:path";
import { listDirectory, readIfPresent } from "../../system/files.js";
import type { Host } from "../job.js";

const SECRET_NAME = /secret|passw|(?:^|[^a-z])pass$|token|key(?:_?base)?$|credential|dsn$|salt$/i;
const ASSIGNMENT = /([\w.-]{1,100})["']?[ \t]*[=:][ \t]*(?:"([^"\n]*)"|'([^'\n]*)'|([^\s,]*))/g;
/** A shorter value is a dummy, and would match ordinary text. */
const SHORTEST = 8;
const LARGEST_FILE = 64 * 1024;
const MOST_FILES = 100;

export function withoutPrivateValues({ settings, clone, env }: Host, output: string): string {
  const texts = settings.copyFiles.flatMap((path) => smallFilesIn(join(clone.root, path))).map(readIfPresent);
  const values = [...secretsAmong(Object.entries(env)), ...texts.flatMap((text) => privateValuesIn(String(text)))];
  return values
    .toSorted((a, b) => b.length - a.length)
    .reduce((rest, value) => rest.replaceAll(value, "[redacted]"), output);
}

/** Those with a secret's name, a password in an address, and a line that is nothing but a key. */
export function privateValuesIn(text: string): string[] {
  const pairs = Array.from(
    text.matchAll(ASSIGNMENT),
    ([, name = "", ...values]) => [name, values.find(Boolean)] as const,
  );
  const others = text.matchAll(/(?<=:\/\/[^\s/:@]{0,100}:)[^\s/@]{8,200}(?=@)|^[\w+/=-]{24,}(?=\r?$)/gm);
  return [...secretsAmong(pairs), ...Array.from(others, ([value]) => value).filter((value) => !/=[^=]/.test(value))];
}

function secretsAmong(pairs: readonly (readonly [string, string | undefined])[]): string[] {
  return pairs.flatMap(([name, value = ""]) => (SECRET_NAME.test(name) && value.length >= SHORTEST ? [value] : []));
}

function smallFilesIn(path: string, depth = 2): string[] {
  const stat = statSync(path, { throwIfNoEntry: false });
  if (!stat?.isDirectory()) return stat?.isFile() && stat.size <= LARGEST_FILE ? [path] : [];
  const names = depth > 0 ? listDirectory(path).slice(0, MOST_FILES) : [];
  return names.flatMap((name) => smallFilesIn(join(path, name), depth - 1)).slice(0, MOST_FILES);
}
