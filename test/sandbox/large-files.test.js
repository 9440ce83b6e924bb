// Git LFS, with a remote on the disk.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { expect } from "vitest";
import { sandboxTest } from "../support/sandbox.js";
import { setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const test = sandboxTest.skipIf(spawnSync("git", ["lfs", "version"]).status !== 0);

function objectOf(content) {
  const id = createHash("sha256").update(content).digest("hex");
  return `lfs/objects/${id.slice(0, 2)}/${id.slice(2, 4)}/${id}`;
}

async function worldWhere(command) {
  const world = await setUp({ settings: { sandbox: true, shell: "free" } });
  world.git("config", "lfs.url", `file://${world.bare}`);
  world.git("lfs", "install");
  world.git("lfs", "track", "*.bin");
  world.write({ "old.bin": "old\n" });
  world.git("add", "--all");
  world.git("commit", "--quiet", "-m", "Add a large file");
  world.git("push", "--quiet");
  world.agent.on("implement", async (run) => {
    // Some packages of git-lfs set its filter for the whole machine, and others do not.
    world.printed = await run.shell(`export GIT_CONFIG_NOSYSTEM=1; ${command(world)}`);
    run.usual();
  });
  return world;
}

test("large files can be restored and committed inside, and each version reaches the remote", async () => {
  const commit = (text) => `echo ${text} > new.bin && git add new.bin && git commit -qm ${text}`;
  const world = await worldWhere(
    () => `rm old.bin && git checkout -q old.bin && cat old.bin && ${commit("first")} && ${commit("second")}`,
  );
  await world.exits(0, "--once");
  expect(world.printed).toBe("old\n");
  expect(world.pushed("new.bin")).toMatch(/^oid sha256:/m);
  for (const text of ["first\n", "second\n"]) expect(world.read(join(world.bare, objectOf(text)))).toBe(text);
});

test("no link and no false content is taken for a large file", async () => {
  const [linked, forged] = ["decoy\n", "wanted\n"].map(objectOf);
  const world = await worldWhere(
    ({ home }) => `git commit -qm Empty --allow-empty; cd $(git rev-parse --git-dir)
      mkdir -p $(dirname ${linked} ${forged}); ln -s ${home}/key ${linked}; echo other > ${forged}`,
  );
  writeFiles(world.home, { key: "decoy\n" });
  await world.exits(0, "--once");
  expect([linked, forged].filter((path) => world.has(`.git/${path}`))).toEqual([]);
});
