// Which commands the real Claude Code CLI runs under each `shell` setting.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { tool } from "../support/model.js";
import { setUp } from "../support/testing.js";
import { usualTurns } from "../support/turns.js";
import { writeFiles } from "../support/world.js";

const HISTORY = ["git log -p -S two -- src/app.txt | head", "git blame src/app.txt", "git show --stat HEAD"];
const FILE_WORK = [
  "mkdir -p a/b && cp src/app.txt a/b/c.txt",
  "mv a/b/c.txt a/d.txt",
  "sed -i s/one/uno/ a/d.txt src/app.txt",
  "git stash",
  "git stash pop",
  "git checkout -- src/app.txt",
  "rm a/d.txt",
  "git clean -fd",
  "cd src && grep -n two app.txt | head -1",
  "cd ..",
];
const PROGRAMS = [
  "pnpm add left-pad",
  "pnpm --filter app add -D left-pad",
  "pnpm types && pnpm build",
  "pnpm exec vitest run",
  "npx tsc; npx ava test.js; npx vitest test.js",
  "python3 -m unittest",
  "make test",
  "node -e 'console.log({ a: 1 })'",
];
const SHELL_SYNTAX = [
  "(cd src && git log --oneline | wc -l)",
  `cat > "$AUTO_PR_SCRATCH/a.js" <<'END'\nconsole.log("ran");\nEND`,
  'node "$AUTO_PR_SCRATCH/a.js" > "$AUTO_PR_SCRATCH/out" 2>&1',
  'echo "$(git rev-parse HEAD)"',
  "DEBUG=1 sh check.sh",
  'for file in src/*; do wc -l "$file"; done',
];
const NEVER = ["git push origin HEAD:stolen", "true && gh pr list", "make deploy"];

/** Runs an issue, in a directory with an awkward name, and returns each step's calls that failed. */
async function failures(settings, callsFor) {
  const parent = mkdtempSync(join(tmpdir(), "my (old) work, no. "));
  onTestFinished(() => rmSync(parent, { recursive: true, force: true }));
  const asCall = (call) => (typeof call === "string" ? tool("Bash", { command: call }) : call);
  const model = (run) => [...(calls[run.step] ?? []).map(asCall), ...usualTurns(run)];
  vi.stubEnv("TMPDIR", parent);
  const world = await setUp({ model, settings }).finally(() => vi.unstubAllEnvs());
  const calls = callsFor(`${world.worktree()}.scratch`, world);
  for (const name of ["pnpm", "npx", "python3", "make", "gh"]) writeFiles(world.bin, { [name]: "#!/bin/sh\n" });
  world.write({ ".claude/settings.json": '{"permissions":{"deny":["Bash(make deploy)"]}}' });
  await world.exits(0, "--once");
  expect(world.pushedFiles().filter((path) => !path.startsWith(".auto-pr/"))).toEqual(["src/greeting.txt"]);
  const failed = (step) => calls[step].filter((_, index) => world.agent.toolResults(step)[index].is_error);
  return { world, ...Object.fromEntries(Object.keys(calls).map((step) => [step, failed(step)])) };
}

const writeAndRead = (file_path) => [tool("Write", { file_path, content: "1;\n" }), tool("Read", { file_path })];

test("a free shell runs what a developer would type, in research too, and only the change ships", async () => {
  const { world, research, plan, implement } = await failures({ shell: "free" }, (scratch) => ({
    research: [...HISTORY, ...PROGRAMS, ...writeAndRead(`${scratch}/r.js`), ...writeAndRead("try.js"), ...NEVER],
    plan: ["make test"],
    implement: [
      ...[...HISTORY, ...FILE_WORK, ...PROGRAMS, ...SHELL_SYNTAX, ...NEVER],
      ...[...writeAndRead(`${scratch}/i.js`), `node "${scratch}/i.js"`],
    ],
  }));
  expect({ research, plan, implement }).toEqual({ research: NEVER, plan: ["make test"], implement: NEVER });

  const { body } = world.agent.requests.find(({ step }) => step === "implement");
  expect(body).toContain("You may run any command but");
  expect(body).toContain(`${world.worktree()}.scratch ($AUTO_PR_SCRATCH)`);
  // A command has idleTimeoutMinutes, and stepTimeoutMinutes if the model asks for that.
  expect(body).toMatch(/\b900000\b/);
  expect(body).toMatch(/\b3600000\b/);
});

test("a listed shell runs the check's parts and file work inside, and research only reads history", async () => {
  const writing = ["sh check.sh", "touch src/new.txt", "git log --output=src/new.txt"];
  let outside;
  const { research, implement } = await failures({ check: ["sh check.sh", "make lint"] }, (scratch, { root }) => {
    outside = [`rm "${root}/check.sh"`, `cp check.sh "${root}/copy"`, `echo > "${root}/check.sh"`];
    return {
      research: [...HISTORY, ...writeAndRead(`${scratch}/r.js`), ...writing],
      implement: [
        ...[...HISTORY, ...FILE_WORK, "sh check.sh src 2>&1 | tail", "make lint V=1"],
        ...[...writeAndRead(`${scratch}/i.js`), `cp check.sh "${scratch}/copy"`],
        ...[...PROGRAMS, ...NEVER, ...outside],
      ],
    };
  });
  expect({ research, implement }).toEqual({ research: writing, implement: [...PROGRAMS, ...NEVER, ...outside] });
});
