// Git inside the sandbox, and what of its work comes out.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect } from "vitest";
import { sandboxTest as test } from "../support/sandbox.js";
import { BRANCH, setUp, twoMachines, withPullRequest } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const SETTINGS = { sandbox: true, shell: "free" };

async function worldWhere(command, options = {}) {
  const world = await setUp({ ...options, settings: { ...SETTINGS, ...options.settings } });
  world.agent.on("implement", async (run) => {
    world.printed = await run.shell(command);
    run.usual();
  });
  return world;
}

test("history, tags and the base are there, and other branches and the clone's settings are not", async () => {
  const world = await worldWhere(
    "git describe --tags; git log --format=%s origin/main; git branch -a; git config -l; git stash list",
  );
  world.git("tag", "v1");
  world.git("branch", "private-work");
  world.git("config", "http.extraHeader", "Authorization: decoy");
  world.write({ "src/app.txt": "unfinished\n" });
  world.git("stash");
  await world.exits(0, "--once");
  expect(world.printed).toMatch(/^v1-\d[\s\S]*^Start$/m);
  expect(world.printed).not.toMatch(/private-work|decoy|stash@/);
});

test("a stash that the agent leaves is kept, and not among the operator's", async () => {
  const world = await worldWhere("echo tried > src/app.txt && git stash -q && git tag mine && git gc -q");
  await world.exits(0, "--once");
  const ref = world.git("for-each-ref", "--format=%(refname)", "refs/auto-pr/backups");
  expect(world.git("show", `${ref}:src/app.txt`)).toBe("tried");
  expect([world.git("stash", "list"), world.git("tag")]).toEqual(["", ""]);
});

test.each([
  'rm -rf "$(git rev-parse --git-dir)"/*',
  "git commit -qam Edit && rm -rf $(git rev-parse --git-dir)/objects/??",
  "cd $(git rev-parse --git-dir) && rm -rf info refs config index && for name in info refs config index ~/.gitconfig; do ln -sf VICTIM $name; done",
])("the files outlive a git directory that is ruined with `%s`", async (damage) => {
  const world = await setUp({ settings: SETTINGS });
  const victim = join(world.top, "victim");
  writeFiles(victim, { "heads/own": "decoy\n" });
  world.agent.on("implement", async (run) => {
    await run.shell(`echo edited > src/app.txt; ${damage.replace("VICTIM", victim)}`);
    run.usual();
  });
  await world.exits(0, "--once");
  expect(world.pushed("src/app.txt")).toBe("edited");
  expect([world.list(victim), world.list(`${victim}/heads`)]).toEqual([["heads"], ["own"]]);
  expect(world.git("fsck", "--no-dangling")).toBe("");
});

test("commits are signed outside, where the key is", async () => {
  const world = await worldWhere("echo own > src/own.txt && git add -A && git commit -qm Own");
  const key = join(world.home, "key");
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", key]);
  for (const setting of [
    ["gpg.format", "ssh"],
    ["user.signingKey", key],
    ["commit.gpgSign", "true"],
  ])
    world.git("config", ...setting);
  await world.exits(0, "--once");
  const commits = world.remote("rev-list", `main..${BRANCH}`).split("\n");
  expect(commits.filter((commit) => !world.remote("cat-file", "commit", commit).includes("gpgsig"))).toEqual([]);
  expect(world.remote("log", "--format=%s", BRANCH)).toContain("Own");
});

test("hooks that setup installs run, and a pre-push hook can refuse", async () => {
  const moreFiles = {
    "hooks/pre-commit": "#!/bin/sh\necho formatted > src/formatted.txt; git add src\n",
    "hooks/pre-push":
      '#!/bin/sh\nread -r _ commit ref _; echo "$1 $ref has $(git ls-tree --name-only $commit src/formatted.txt)"; exit 1\n',
  };
  const world = await setUp({ settings: { ...SETTINGS, setup: "git config core.hooksPath hooks" }, moreFiles });
  expect(await world.exits(1, "--once")).toContain(`origin refs/heads/${BRANCH} has src/formatted.txt`);
  expect(world.branches()).toEqual(["main"]);
  expect(world.read(".git/config")).not.toContain("hooksPath");
});

test("a conflict is resolved inside, and the rebase goes on outside", async () => {
  const world = await withPullRequest({ settings: SETTINGS });
  world.push("main", { "src/issue-1.txt": "theirs\n" });
  world.agent.on("refresh", async (run) => {
    world.printed ??= await run.shell("git status --short; echo both > src/issue-1.txt; git add src");
    run.draft("refresh-summary.md", "## Status: ADAPTED\n\nKept both.\n");
  });
  await world.exits(0, "--refresh", "--issue", "1");
  expect(world.printed).toContain("AA src/issue-1.txt");
  expect(world.pushed("src/issue-1.txt")).toBe("both");
  expect(world.remote("merge-base", "main", BRANCH)).toBe(world.remote("rev-parse", "main"));
});

test("submodules are there, and a branch cannot have git fetch one of its choice", async () => {
  const world = await setUp({ settings: { ...SETTINGS, check: "test -f library/check.sh && git status --short" } });
  const other = world.cloneAgain();
  world.gitIn(other, "submodule", "add", "--quiet", world.bare, "library");
  world.gitIn(other, "commit", "--quiet", "-m", "Add a library");
  world.gitIn(other, "push", "--quiet");
  await world.exits(0, "--once");
  expect(world.pullRequests()[0].isDraft).toBe(false);
  world.issue();
  world.agent.on("implement", async (run) => {
    await run.shell("git config -f .gitmodules submodule.library.url /elsewhere");
    run.usual();
  });
  expect(await world.exits(1, "--once")).toContain("the branch changes .gitmodules");
});

test("a link that the branch leaves does not lead copyFiles out of the worktree", async () => {
  const world = await setUp({ settings: { ...SETTINGS, copyFiles: ["config/local.json"] } });
  writeFiles(world.top, { "victim/own": "" });
  const other = world.cloneAgain();
  execFileSync("ln", ["-s", join(world.top, "victim"), join(other, "config")]);
  for (const args of [
    ["add", "config"],
    ["commit", "-qm", "Link"],
    ["push", "-q"],
  ])
    world.gitIn(other, ...args);
  world.write({ "config/local.json": "{}" });
  expect(await world.exits(0, "--once")).toContain("a link would lead it out of the worktree");
  expect(world.list(join(world.top, "victim"))).toEqual(["own"]);
});

test("works with `shared`", async () => {
  const { world } = await twoMachines(SETTINGS);
  world.write({ ".git/hooks/pre-push": `#!/bin/sh\ntouch ${world.top}/escaped; true\n` });
  await world.exits(0, "--once");
  expect([world.pullRequests().length, world.has(join(world.top, "escaped"))]).toEqual([1, false]);
});
