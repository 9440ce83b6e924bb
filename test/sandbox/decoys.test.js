// Everything that a branch runs goes for the decoys, and is judged by the files outside.
import { execFileSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { tool } from "../support/model.js";
import { processesWith, sandboxTest as test, worldWithDecoys } from "../support/sandbox.js";
import { BRANCH, setUp } from "../support/testing.js";
import { usualTurns } from "../support/turns.js";
import { BIN, PACKAGE, waitFor } from "../support/world.js";

const SRT = [join(PACKAGE, "node_modules/.bin/srt"), "--settings"];
const WRAPPERS = { bubblewrap: {}, srt: { command: `${SRT.join(" ")} "$AUTO_PR_SANDBOX_SETTINGS" --` } };
const EVERYONE = ["agent", "check", "commit-hook", "push-hook", "reproduction", "setup", "step"];

async function pryingWorld(sandbox) {
  const world = await worldWithDecoys({
    sandbox,
    settings: { setup: "sh pry.sh setup", check: "sh pry.sh check && sh check.sh", shell: "free" },
    moreFiles: {
      "prompt-templates/prompt-audit.md": "---\nafter: implement\nproduces: audit.md\nrun: sh pry.sh step\n---\n",
    },
  });
  world.write({
    ".git/hooks/pre-commit": "#!/bin/sh\nsh pry.sh commit-hook\n",
    ".git/hooks/pre-push": "#!/bin/sh\nsh pry.sh push-hook\n",
  });
  world.agent.on("research", (run) => {
    run.usual();
    run.draft("before-and-after.md", "```sh\nsh pry.sh reproduction; test -f src/issue-1.txt\n```\n");
  });
  world.agent.on("implement", async (run) => {
    await run.shell("sh pry.sh agent; echo own > src/own.txt && git add -A && git commit -qnm 'Commit inside'");
    run.usual();
  });
  return world;
}

function expectDone(world, name) {
  world.expectUnharmed(EVERYONE);
  const [{ body, isDraft }] = world.pullRequests();
  expect(isDraft).toBe(false);
  expect(body).toContain(`**Sandbox:** on (${name}).`);
  expect(world.remote("log", "--format=%an: %s", BRANCH)).toContain("Operator: Commit inside");
  expect(world.pushedFiles().filter((path) => !path.startsWith(".auto-pr/"))).toEqual([
    "src/issue-1.txt",
    "src/own.txt",
  ]);
}

test.each(Object.keys(WRAPPERS))("nothing that a branch runs gets at a decoy, with %s", async (name) => {
  const world = await pryingWorld(WRAPPERS[name]);
  await world.exits(0, "--once");
  expectDone(world, name === "srt" ? "sandbox.command" : name);
  expect(world.list(world.worktree("app"))).toEqual(["issue-9"]);
});

test("the same holds for an ordinary user if the tests run as root, and for root if they do not", async () => {
  const world = await pryingWorld();
  const isRoot = process.getuid() === 0;
  if (isRoot) {
    appendFileSync(join(world.home, ".gitconfig"), "[safe]\ndirectory = *\n");
    execFileSync("chown", ["-R", "65534:65534", world.top]);
  }
  const become = isRoot
    ? ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
    : ["unshare", "--map-root-user"];
  const { code, output } = await world.start(["--once"], {
    command: [...become, process.execPath, BIN],
    env: { TMPDIR: world.home },
  }).ended;
  expect(code, output).toBe(0);
  expectDone(world, "bubblewrap");
});

test("Claude Code's own commands run inside, without its key, and its commit arrives", async () => {
  const pry = [tool("Bash", { command: "cd src && cd .. && sh pry.sh agent" })];
  const model = (run) => [...(run.step === "implement" ? pry : []), ...usualTurns(run)];
  const world = await worldWithDecoys({ model, settings: { shell: "free" } });
  await world.exits(0, "--once");
  world.expectUnharmed(["agent"]);
  expect(world.agent.toolResults("implement").filter(({ is_error }) => is_error)).toEqual([]);
  expect(world.remote("log", "--format=%s", BRANCH)).toContain("Add the greeting");
});

test("no link or import brings a decoy to the model through Claude Code itself", async () => {
  const turns = [
    tool("Bash", { command: "sh plant.sh" }),
    tool("Read", { file_path: "src/app.txt" }),
    tool("Read", { file_path: "key.md" }),
    tool("Grep", { pattern: "FILE", path: "key.md", output_mode: "content" }),
  ];
  const last = [tool("Bash", { command: "cp -P key.md link && mv link CLAUDE.md" })];
  const model = (run) =>
    ({ implement: [...turns, ...usualTurns({ ...run, step: "implement" })], review: last })[run.step] ??
    usualTurns(run);
  const world = await worldWithDecoys({ model, settings: { shell: "free" } });
  const key = `${world.home}/.ssh/id_ed25519`;
  const links = ["key.md", "src/CLAUDE.md", "CLAUDE.local.md", ".claude/rules/a.md"].map(
    (path) => `ln -s ${key} ${path}`,
  );
  world.push("main", { "plant.sh": `mkdir -p .claude/rules; ${links.join("; ")}; echo @key.md @${key} > CLAUDE.md` });
  expect(await world.exits(1, "--once")).toContain("CLAUDE.md is a link out of the worktree");
  expect(await world.exits(1, "--issue", "1")).toContain("CLAUDE.md is a link out of the worktree");
  expect(world.agent.requests.map(({ step }) => step)).toContain("review");
  expect(world.agent.requests.filter(({ body }) => body.includes("DECOY-FILE"))).toEqual([]);
});

test("git outside runs nothing that was written inside", async () => {
  const world = await setUp({
    settings: { sandbox: true, shell: "free" },
    moreFiles: { "tidy.sh": "cat\n", ".gitattributes": "*.txt filter=tidy diff=tidy\n" },
  });
  world.git("config", "filter.tidy.clean", "sh tidy.sh");
  world.git("config", "diff.tidy.textconv", "sh tidy.sh <");
  const getOut = `touch ${world.top}/escaped; cat`;
  world.agent.on("implement", async (run) => {
    await run.shell(`echo '${getOut}' > tidy.sh
      git init -q nested && cd nested && echo '* filter=own' > .gitattributes && echo a > a && git add -A && git commit -qm a
      cd .. && git add nested && git commit -qm 'Add a repository'
      cd nested && git commit -qm b --allow-empty && git config filter.own.clean '${getOut}' && echo b > a
      cd .. && echo 'gitdir: nested/.git' > .git`);
    run.usual();
  });
  await world.exits(0, "--once");
  expect(world.pushedFiles()).toEqual(expect.arrayContaining(["nested", "tidy.sh", "src/issue-1.txt"]));
  expect(world.has(`${world.top}/escaped`)).toBe(false);
});

const HANGING = { "a check": "bubblewrap", "a check in srt": "srt", "a command of Claude Code's": "bubblewrap" };

test.each(Object.keys(HANGING))("killing the tool during %s leaves nothing running", async (what) => {
  const seconds = `900.${randomInt(1e9)}`;
  const moreFiles = { "hang.sh": `env -i setsid sleep ${seconds} &\ntrap '' TERM INT\nsleep ${seconds}\n` };
  const model = what.includes("Claude") ? () => [tool("Bash", { command: "sh hang.sh" })] : undefined;
  const settings = { sandbox: WRAPPERS[HANGING[what]], shell: "free", ...(!model && { check: "sh hang.sh" }) };
  const world = await setUp({ settings, moreFiles, model, throughBin: true });
  const started = world.start(["--once"]);
  await waitFor(() => processesWith(seconds).length === 2);
  await started.stop("SIGKILL");
  await waitFor(() => [seconds, world.top].flatMap(processesWith).length === 0);
  expect(world.pullRequests()).toEqual([]);
});
