// The first release, from this repository's history, for tests of what it leaves to later ones.
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE, REAL_GIT } from "./world.js";

const FIRST_RELEASE = "c089bee";

/**
 * Unpacks it beside the world's clone. It is why execa and @octokit/graphql are development packages.
 * Returns the command that starts it.
 */
export function firstRelease(world) {
  const directory = join(world.top, "first-release");
  mkdirSync(directory);
  const paths = ["package.json", "scripts/auto-pr", "prompt-templates"];
  const input = execFileSync(REAL_GIT, ["archive", FIRST_RELEASE, ...paths], { cwd: PACKAGE, maxBuffer: 2 ** 28 });
  execFileSync("tar", ["-x", "-C", directory], { input });
  symlinkSync(join(PACKAGE, "node_modules"), join(directory, "node_modules"));
  return [process.execPath, join(directory, "scripts/auto-pr/bin.js")];
}
