import { relative } from "node:path";
import { shellQuote } from "../text/format.js";

/** The words with which the operator started the tool, for commands that they can paste. */
export function currentInvocation(): string {
  const { npm_lifecycle_event: script, npm_config_user_agent: agent = "" } = process.env;
  const manager = agent.split("/")[0];
  if (script === "npx") return "npx auto-pr";
  if (script === "auto-pr") {
    if (manager === "pnpm" || manager === "yarn") return `${manager} auto-pr`;
    return manager === "bun" ? "bun run auto-pr" : "npm run auto-pr --";
  }
  const entry = process.argv[1] ?? "";
  if (entry.endsWith("/auto-pr")) return "auto-pr";
  const bin = entry.replace(/index\.ts$/, "bin.js");
  const near = relative(process.cwd(), bin);
  return `node ${shellQuote(near.startsWith("..") ? bin : near)}`;
}
