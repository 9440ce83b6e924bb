// What a worktree is supplied with, and what it must not borrow from the clone.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { FIVE_RUNS, setUp } from "../support/testing.js";

const INSTALLING = {
  settings: {
    setup: "echo x >> ~/setups; cmp requirements.txt wanted.lock && mkdir -p deps && cp wanted.lock deps/list",
    check: "cmp requirements.txt deps/list",
  },
  moreFiles: { "requirements.txt": "a\n", "wanted.lock": "a\n" },
};

test("runs setup again for a new dependency, with no fix run, and still commits the agent's new files", async () => {
  const world = await setUp(INSTALLING);
  world.agent.on("implement", (run) => {
    run.usual();
    for (const name of ["requirements.txt", "wanted.lock"]) run.write(name, "a\nb\n");
  });
  await world.exits(0, "--once");
  // Twice in the agent's worktree, and once each for the base and the branch.
  expect([world.agent.steps(), world.read("../home/setups")]).toEqual([FIVE_RUNS, "x\n".repeat(4)]);
  expect(world.pushedFiles().filter((path) => !path.startsWith("."))).toEqual([
    "requirements.txt",
    "src/issue-1.txt",
    "wanted.lock",
  ]);
});

test("gives a setup that the branch has broken to a fix run", async () => {
  const world = await setUp(INSTALLING);
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("requirements.txt", "a\nb\n");
  });
  world.agent.on("fix", (run) => run.write("wanted.lock", "a\nb\n"));
  await world.exits(0, "--once");
  expect(world.agent.runsOf("fix").map(({ prompt }) => prompt)).toEqual([
    expect.stringContaining("EOF on wanted.lock"),
  ]);
});

test("lends the check no program from the clone's packages, which a package manager has put on PATH", async () => {
  const world = await setUp({ settings: { check: "linter" } });
  world.write({ "node_modules/.bin/linter": "#!/bin/sh\n" });
  world.env.PATH = `${world.root}/node_modules/.bin:${world.env.PATH}`;
  expect(await world.exits(1, "--once")).toContain("needs linter");
});

const PYTHON = execFileSync("sh", ["-c", "python3 -c 'import sys; print(sys.executable)' || true"]).toString().trim();

test.runIf(PYTHON).each([
  ["makes no environment", false],
  [
    "makes an environment",
    `${PYTHON} -m venv --without-pip .venv && echo "$PWD/src" > "$(echo .venv/lib/*/site-packages)/app.pth"`,
  ],
])("tests the worktree's Python, not the clone's editable install, when setup %s", async (_, setup) => {
  const world = await setUp({
    settings: { setup, check: 'python -B -c "import app; assert app.IS_WELL"', maxFixAttempts: 0 },
    moreFiles: { "pyproject.toml": "", "src/app/__init__.py": "IS_WELL = True\n", ".gitignore": "venv/\n" },
  });
  const install = `${PYTHON} -m venv --without-pip venv && echo "$PWD/src" > "$(echo venv/lib/*/site-packages)/app.pth"`;
  execFileSync("sh", ["-c", install], { cwd: world.root, env: world.env });
  Object.assign(world.env, { VIRTUAL_ENV: `${world.root}/venv`, PATH: `${world.root}/venv/bin:${world.env.PATH}` });
  world.agent.on("implement", (run) => {
    run.usual();
    run.write("src/app/__init__.py", "IS_WELL = False\n");
  });
  expect(await world.exits(1, "--once")).toContain("The check fails. It passes on the base branch.");
});

test("runs hooks that lie in an ignored directory of the clone", async () => {
  const world = await setUp({ moreFiles: { ".husky/pre-commit": 'echo "$PWD" >> ~/hooked\n' } });
  world.write({ ".husky/_/.gitignore": "*\n", ".husky/_/pre-commit": "#!/bin/sh\nsh .husky/pre-commit\n" });
  world.git("config", "core.hooksPath", ".husky/_");
  expect(await world.exits(0, "--once")).not.toContain("warning");
  expect(world.read("../home/hooked")).toBe(`${world.worktree()}\n`);
});

test("says when the repository has hooks that are not installed", async () => {
  const world = await setUp({ moreFiles: { ".pre-commit-config.yaml": "repos: []\n" } });
  expect(await world.exits(0, "--once")).toContain("warning: the hooks of .pre-commit-config.yaml do not run");
});

test("pays for no fix when a hook needs a program that is missing", async () => {
  const world = await setUp();
  world.write({ ".git/hooks/pre-commit": "#!/bin/sh\nformatter --staged\n" });
  expect(await world.exits(1, "--once")).toContain("a git hook needs formatter");
  expect(world.agent.runsOf("fix")).toEqual([]);
});
