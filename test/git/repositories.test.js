// Repositories as they really come.
import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BRANCH, FIVE_RUNS, FOLDER, setUp, withPullRequest } from "../support/testing.js";
import { REAL_GIT, writeFiles } from "../support/world.js";

const hook = (world, name, script) => world.write({ [`.git/hooks/${name}`]: `#!/bin/sh\n${script}\n` });
const UNTIL_REVIEW = ["--issue", "1", "--until", "review"];

test("gives a pre-commit hook's complaint to the agent, and runs no hook for artifacts", async () => {
  const world = await setUp();
  hook(world, "pre-commit", 'echo ran >> "$HOME/ran"; grep -q Hello src/issue-1.txt || { echo Capitalise; exit 1; }');
  world.agent.on("fix", (run) => run.write("src/issue-1.txt", "Hello\n"));
  await world.exits(0, "--once");
  expect(world.agent.runsOf("fix")[0].prompt).toContain("Capitalise");
  expect([world.pushed("src/issue-1.txt"), world.read("../home/ran")]).toEqual(["Hello", "ran\nran\n"]);
});

test.each([
  ["passes", "exit 0"],
  ["fails", "exit 1"],
])("keeps what a hook reformats when it then %s, with no agent run", async (_, end) => {
  const world = await setUp();
  hook(world, "pre-commit", `grep -q HELLO src/issue-1.txt && exit 0\necho HELLO > src/issue-1.txt; ${end}`);
  await world.exits(0, "--once");
  expect([world.pushed("src/issue-1.txt"), world.agent.steps()]).toEqual(["HELLO", FIVE_RUNS]);
});

test.each([
  ["pre-commit", "echo Never; exit 1", "a git hook refuses the commit"],
  ["pre-commit", "sleep 600", "hook that hangs"],
  ["pre-push", "echo Not today; exit 1", "Not today"],
  ["pre-push", "sleep 600", "hook that hangs"],
])("pauses on a %s hook that does `%s`, and goes on with nothing paid twice", async (name, script, reason) => {
  const world = await setUp({ settings: { maxFixAttempts: 0, stepTimeoutMinutes: 0.1 } });
  hook(world, name, script);
  expect(await world.exits(1, "--once")).toContain(reason);
  hook(world, name, "true");
  await world.exits(0, "--issue", "1");
  expect([world.pushed("src/issue-1.txt"), world.agent.steps()]).toEqual(["hello", FIVE_RUNS]);
});

test("runs hooks that the repository keeps in its own directory", async () => {
  const moreFiles = { ".githooks/commit-msg": '#!/bin/sh\necho "Hooked: yes" >> "$1"\n' };
  const world = await setUp({ moreFiles });
  world.git("config", "core.hooksPath", ".githooks");
  await world.exits(0, "--once");
  expect(world.remote("log", "--format=%B", BRANCH)).toContain("Hooked: yes");
});

test("signs every commit, and pauses while the key cannot sign", async () => {
  const world = await setUp();
  const signer = (script) => writeFiles(world.bin, { signer: `#!/bin/sh\n${script}\n` });
  world.git("config", "commit.gpgSign", "true");
  world.git("config", "gpg.program", "signer");
  signer("exit 2");
  expect(await world.exits(1, "--once")).toContain("commit signing");
  expect(world.agent.runs).toEqual([]);

  signer(
    `cat > /dev/null; printf '\\n[GNUPG:] SIG_CREATED \\n' >&2
    printf -- '-----BEGIN PGP SIGNATURE-----\\nsigned\\n-----END PGP SIGNATURE-----\\n'`,
  );
  await world.exits(0, "--issue", "1");
  for (const commit of world.remote("rev-list", `main..${BRANCH}`).split("\n")) {
    expect(world.remote("cat-file", "commit", commit)).toContain("gpgsig");
  }
});

test("stops when the remote's rules reject the push", async () => {
  const world = await setUp();
  writeFiles(world.bare, { "hooks/pre-receive": "#!/bin/sh\necho 'GH013: Repository rule violations'; exit 1\n" });
  expect(await world.exits(1, "--once")).toMatch(/GH013[\s\S]*accept pushes to auto-pr/);
  writeFiles(world.bare, { "hooks/pre-receive": null });
  await world.exits(0, "--issue", "1");
  expect([world.pullRequests().length, world.agent.steps()]).toEqual([1, FIVE_RUNS]);
});

test("takes in, and checks, a commit that somebody pushes while the agent works", async () => {
  const world = await withPullRequest({ settings: { maxFixAttempts: 0 } });
  world.write({ [`${FOLDER}/plan-annotations.md`]: "A note." });
  world.agent.on("review", (run) => {
    world.push(BRANCH, { "src/reviewer.txt": "BUG\n" });
    run.usual();
  });
  await world.exits(1, "--issue", "1");
  expect([world.pushed("src/reviewer.txt"), world.pullRequest.isDraft]).toEqual(["BUG", true]);
});

test("pauses rather than overwrite a pushed commit that conflicts", async () => {
  const world = await withPullRequest();
  let theirs;
  world.write({ [`${FOLDER}/plan-annotations.md`]: "A note." });
  world.agent.on("implement", (run) => {
    theirs = world.push(BRANCH, { "src/issue-1.txt": "theirs\n" });
    run.usual();
    run.write("src/issue-1.txt", "ours\n");
  });
  expect(await world.exits(1, "--issue", "1")).toContain("conflict with the work here");
  expect([world.remote("rev-parse", BRANCH), world.read(`${world.worktree()}/src/issue-1.txt`)]).toEqual([
    theirs,
    "ours\n",
  ]);
});

test.each([
  ["the worktree is deleted by hand", (world) => world.write({ [world.worktree()]: null })],
  ["the worktree loses its link to git", (world) => world.write({ [`${world.worktree()}/.git`]: null })],
  ["git clean removes all of .auto-pr", (world) => world.git("clean", "-ffdx")],
  [
    "the clone is moved",
    (world) => {
      renameSync(world.root, `${world.root} [moved]`);
      world.root += " [moved]";
    },
  ],
  [
    "a rebase is left halfway",
    (world) => {
      world.push("main", { "src/issue-1.txt": "other\n" });
      world.git("fetch", "--quiet");
      expect(() => world.gitIn(world.worktree(), "rebase", "origin/main")).toThrow();
    },
  ],
])("goes on with nothing paid twice when %s", async (_, mishap) => {
  const world = await setUp();
  await world.exits(0, ...UNTIL_REVIEW);
  mishap(world);
  await world.exits(0, "--issue", "1");
  expect([world.pushed("src/issue-1.txt"), world.agent.steps()]).toEqual(["hello", FIVE_RUNS]);
  expect([world.git("status", "--porcelain"), world.git("branch", "--show-current")]).toEqual(["", "main"]);
});

test("commits and checks what a person changes in the worktree during a pause", async () => {
  const world = await setUp();
  await world.exits(0, ...UNTIL_REVIEW);
  world.write({ [`${world.worktree()}/src/mine.txt`]: "mine\n" });
  await world.exits(0, "--issue", "1");
  expect(world.pushed("src/mine.txt")).toBe("mine");
});

test("keeps and reports a finished worktree that is dirty", async () => {
  const world = await setUp();
  hook(world, "pre-push", "echo late > src/late.txt");
  expect(await world.exits(0, "--once")).toContain("has uncommitted changes, so it is kept");
  expect(world.read(`${world.worktree()}/src/late.txt`)).toBe("late\n");
});

test("leaves the operator's checkout alone when it is on the issue's branch", async () => {
  const world = await withPullRequest();
  world.git("switch", "--quiet", BRANCH);
  const before = world.git("rev-parse", "HEAD");
  world.write({ [`${FOLDER}/plan-annotations.md`]: "A note." });
  expect(await world.exits(1, "--issue", "1")).toContain("Switch that checkout");
  expect([world.git("rev-parse", "HEAD"), world.agent.runs]).toEqual([before, []]);
});

test("supplies a worktree through setup and copyFiles, and commits none of it", async () => {
  const settings = {
    copyFiles: [".env"],
    setup: "mkdir deps && cp .env deps/lib && echo rewritten > lock",
    check: "test -f deps/lib",
  };
  const world = await setUp({ settings, moreFiles: { lock: "original\n" } });
  world.write({ ".env": "KEY=value\n" });
  world.agent.on("implement", (run) => {
    run.usual();
    run.git("add", "--all", "--force");
    run.git("commit", "-m", "Everything");
  });
  await world.exits(0, "--once");
  expect(world.remote("log", "--format=", "--name-only", `main..${BRANCH}`)).not.toMatch(/\.env|deps|lock|gitignore/);
  expect(world.has(world.worktree())).toBe(false);
});

test.each([
  ["fails", "echo No such package; exit 3", "No such package"],
  ["hangs", "sleep 600", "timed out"],
])("pauses before any run when setup %s", async (_, setup, reason) => {
  const world = await setUp({ settings: { setup, stepTimeoutMinutes: 0.02 } });
  expect(await world.exits(1, "--once")).toContain(reason);
  expect([world.agent.runs, world.has(`${FOLDER}/paused.md`)]).toEqual([[], true]);
});

test("stops the loop on a full disk, and loses nothing", async () => {
  const world = await setUp();
  world.issue();
  rmSync(join(world.bin, "git"));
  writeFiles(world.bin, {
    git: `#!/bin/sh
      case "$*" in *" add --all"*) [ -e "$HOME/freed" ] || { echo "fatal: No space left on device" >&2; exit 128; } ;; esac
      exec ${REAL_GIT} "$@"`,
  });
  expect(await world.exits(1)).toContain("the disk is full");
  expect(world.agent.steps()).toEqual(FIVE_RUNS.slice(0, 4));

  writeFiles(world.home, { freed: "" });
  await world.exits(0, "--once");
  expect([world.pullRequests().length, world.agent.runs.length]).toEqual([2, 10]);
});

test.each([
  ["shallow, single-branch", (world) => world.cloneAgain("--depth=1")],
  ["partial", (world) => world.cloneAgain("--filter=blob:none")],
  ["sparse", (world) => world.cloneAgain("--sparse")],
  [
    "linked and detached",
    (world) => {
      world.git("worktree", "add", "--detach", "../linked ü");
      return join(world.top, "linked ü");
    },
  ],
])("works from a %s checkout", async (_, checkout) => {
  const world = await setUp();
  world.remote("config", "uploadpack.allowFilter", "true");
  world.push("main", { "src/other.txt": "news\n" });
  world.root = checkout(world);
  world.push("main", { "src/newest.txt": "newest\n" });
  await world.exits(0, "--once");
  expect(world.pushedFiles().filter((path) => !path.startsWith(FOLDER))).toEqual(["src/issue-1.txt"]);
  expect(world.pushed("src/newest.txt")).toBe("newest");
});

test("works from a subdirectory, with unusual git settings, a submodule and odd file names", async () => {
  const world = await setUp({ settings: { check: "test -f vendor/src/app.txt" } });
  world.git("submodule", "add", "--quiet", world.url, "vendor");
  world.git("commit", "--quiet", "-m", "Add a submodule");
  world.git("push", "--quiet");
  const settings = { "core.autocrlf": "true", "color.ui": "always", "status.showUntrackedFiles": "no" };
  for (const entry of Object.entries({ ...settings, "diff.external": "false", "push.default": "nothing" })) {
    world.git("config", ...entry);
  }
  const names = ["src/ü *.txt", "-rf", ":colon"];
  world.agent.on("implement", (run) => {
    run.usual();
    for (const name of names) run.write(name, "odd\n");
  });
  const { code, output } = await world.start(["--once"], { cwd: join(world.root, "src") }).ended;
  expect(code, output).toBe(0);
  expect(world.remote("ls-tree", "-rz", "--name-only", BRANCH).split("\0")).toEqual(expect.arrayContaining(names));
});

test("trying the branch out in your own clone does not make its steps due again", async () => {
  const world = await setUp();
  await world.exits(0, "--once");
  world.git("switch", BRANCH);
  world.git("switch", "main");
  expect(world.has(`${FOLDER}/plan.md`)).toBe(false);
  expect(await world.exits(0, "--issue", "1")).toContain("restored the artifacts");
  expect([world.has(`${FOLDER}/plan.md`), world.agent.runs.length]).toEqual([true, 5]);
});
