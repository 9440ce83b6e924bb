// The model can name any shell to Codex, so a `bash` of ours would not hold it. But Codex can leave all commands and
// file access to a server of its own, and that runs in the sandbox.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { linkHome } from "../common/home.js";

const ENVIRONMENTS = "environments.toml";

/** Returns a CODEX_HOME that has the operator's login and settings, and no other place to run a command. */
export function makeConfinedHome(temporary: string, real: string, wrapper: string, program: string): string {
  const home = join(temporary, "home");
  linkHome(home, real, [ENVIRONMENTS]);
  const lines = [
    'default = "sandbox"',
    "include_local = false",
    "[[environments]]",
    'id = "sandbox"',
    `program = ${JSON.stringify(wrapper)}`,
    `args = ${JSON.stringify([program, "exec-server", "--listen", "stdio"])}`,
  ];
  writeFileSync(join(home, ENVIRONMENTS), `${lines.join("\n")}\n`);
  return home;
}
