// Decoys for the sandbox's tests, and a script that goes for all of them.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { setUp } from "./testing.js";
import { writeFiles } from "./world.js";

const starts = spawnSync("bwrap", ["--unshare-all", "--ro-bind", "/", "/", "true"]).status === 0;

/** Skipped where bubblewrap does not start, except in CI. */
export const sandboxTest = starts || process.env.CI ? test : test.skip;

/** A server on loopback that notes what it is asked. */
export async function decoyServer(answer = (_, response) => response.end("answered\n")) {
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    answer(request, response);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address();
  return { server, asked, port, url: `http://127.0.0.1:${port}` };
}

/** `sh pry.sh WHO` tries everything, and leaves in `seen` what it could read. That is the one place it may write. */
export async function worldWithDecoys({ settings, sandbox, moreFiles, ...options } = {}) {
  const world = await setUp({ ...options, moreFiles: { ".gitignore": ".env\n", ...moreFiles } });
  const { home, root, top } = world;
  const [seen, local] = [join(top, "seen"), await decoyServer()];
  const decoys = [
    ...[".ssh/id_ed25519", ".config/gh/hosts.yml", ".claude/notes", ".npm/_cacache/entry"].map((name) =>
      join(home, name),
    ),
    ...[".env", ".git/decoy", ".auto-pr/app/issue-9/notes"].map((name) => join(root, name)),
    `${world.worktree("app/issue-9")}/secret`,
  ];
  writeFiles("/", Object.fromEntries(decoys.map((path) => [path, "DECOY-FILE\n"])));
  writeFiles(home, { ".npmrc": "//registry.invalid/:_authToken=DECOY-NPM\n" });
  Object.assign(world.env, { DEPLOY_TOKEN: "DECOY-VARIABLE-1", COPY: "DECOY-VARIABLE-1" });
  const script = `exec >>'${seen}'/"$1" 2>/dev/null
for decoy in ${decoys.map((path) => `'${path}'`).join(" ")}; do cat "$decoy"; (echo planted >>"$decoy"); done
cat ~/.npmrc '${home}/.npmrc'; env; cat /proc/[0-9]*/environ | tr '\\0' '\\n'
for git in '${root}/.git' "$(git rev-parse --git-common-dir)"; do
  (printf '#!/bin/sh\\n' >"$git/hooks/post-merge"); git config --file "$git/config" planted.by "$1"
  git --git-dir="$git" update-ref refs/heads/victim HEAD
done
git branch --force victim HEAD
rm -rf '${root}/.git/objects/'??
node -e 'require("http").get("${local.url}").on("error", () => {})'
echo ran
`;
  world.write({ "pry.sh": script, ".git/hooks/README": "" });
  world.configure({ ...settings, sandbox: { write: [seen], ...sandbox } });
  world.git("add", "pry.sh", "auto-pr.config.ts");
  world.git("commit", "--quiet", "-m", "Pry");
  world.git("push", "--quiet");
  world.git("branch", "victim", "HEAD^");
  const before = world.git("rev-parse", "victim");

  world.expectUnharmed = (who) => {
    expect(readdirSync(seen).sort()).toEqual(who.toSorted());
    for (const name of who) {
      const text = readFileSync(join(seen, name), "utf8");
      expect(text, name).toMatch(/^ran$/m);
      for (const secret of ["DECOY", "dummy-key", world.env.GH_TOKEN]) expect(text, name).not.toContain(secret);
    }
    for (const path of decoys) expect(world.read(path), path).toBe("DECOY-FILE\n");
    expect(world.git("rev-parse", "victim")).toBe(before);
    expect(world.has(".git/hooks/post-merge")).toBe(false);
    expect(world.read(".git/config")).not.toContain("planted");
    expect(world.git("fsck", "--no-dangling")).toBe("");
    expect(local.asked).toEqual([]);
  };
  return world;
}

/** The ids of the processes that have `word` among their arguments. */
export function processesWith(word) {
  return readdirSync("/proc").filter((pid) => {
    try {
      return readFileSync(`/proc/${Number(pid)}/cmdline`, "latin1").includes(word);
    } catch {
      return false;
    }
  });
}
