// The host's package.json, which gets one script and nothing else.
import { packageManagerOf } from "../config/detect.js";
import type { Edit } from "./edit.js";
import { type HostFiles, manifestOf } from "./guest/host-files.js";
import { setJson } from "./guest/json.js";
import { layoutOf } from "./guest/layout.js";

export const START = "node scripts/auto-pr/bin.js";

export function addScript(host: HostFiles): Edit[] {
  const text = host.read("package.json");
  // The earlier script's line, and any that starts the tool in another way, is the operator's.
  if (text === undefined || manifestOf(host).scripts?.["auto-pr"]) return [];
  const content = setJson(text.trim() ? text : "{}\n", ["scripts", "auto-pr"], START, layoutOf(host, text));
  return [{ path: "package.json", content, says: "Added the auto-pr script to package.json." }];
}

/** The words that start the copy. */
export function commandFor(root: string, host: HostFiles): string {
  if (host.read("package.json") === undefined) return START;
  const manager = packageManagerOf(root) ?? "npm";
  return { npm: "npm run auto-pr --", bun: "bun run auto-pr" }[manager as string] ?? `${manager} auto-pr`;
}
