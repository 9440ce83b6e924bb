// `agent: { command, args }`
import { expect, test } from "vitest";
import { openAgent } from "../../scripts/auto-pr/agents/index.ts";
import { FOLDER, isRunning, setUp } from "../support/testing.js";

const RESEARCH = ["--issue", "1", "--until", "research"];
const DRAFT = 'cat > "$AUTO_PR_ISSUE_DIR/research.md"';

function withProgram(script, settings) {
  const agent = { command: "./agent.sh", args: ["two words"] };
  return setUp({ moreFiles: { "agent.sh": `#!/bin/sh\n${script}\n` }, settings: { agent, ...settings } });
}

test("takes an issue to a pull request", async () => {
  const world = await withProgram(
    `draft() { echo "$2" > "$AUTO_PR_ISSUE_DIR/$1.md"; }
    case $AUTO_PR_STEP in
      research) ${DRAFT};;
      plan) draft plan "args=$1 writes=$AUTO_PR_WRITES model=$AUTO_PR_MODEL token=$GH_TOKEN.";;
      plan-implementation) draft plan-implementation "- [ ] Greet";;
      implement) echo "$AUTO_PR_WRITES" > src/new.txt; draft plan-implementation "- [x] Greet"; draft completed-summary Greets.;;
      review) draft review "## Verdict: PASS";;
    esac
    echo "did $AUTO_PR_STEP"`,
    { model: "small" },
  );
  await world.exits(0, "--once");

  expect(world.pushed("src/new.txt")).toBe("1");
  expect(world.pullRequests()).toHaveLength(1);
  expect(world.read(`${FOLDER}/research.md`)).toContain("You are researching an issue");
  expect(world.read(`${FOLDER}/plan.md`)).toContain("args=two words writes=0 model=small token=.");
  const log = world.list(`${FOLDER}/logs`).find((name) => name.includes("review"));
  expect(world.read(`${FOLDER}/logs/${log}`)).toContain("did review");
});

test("runs the operator's program, not the branch's", async () => {
  const world = await withProgram(DRAFT);
  world.push("main", { "agent.sh": "#!/bin/sh\nexit 1\n" });
  await world.exits(0, ...RESEARCH);
  expect(world.has(`${FOLDER}/research.md`)).toBe(true);
});

test("takes another exit code as a fault that may pass, and keeps no draft from it", async () => {
  const world = await withProgram(`${DRAFT}; echo on stdout; echo on stderr >&2; exit 3`);
  expect(await world.exits(1, ...RESEARCH)).toMatch(/on stdout\n.*on stderr[\s\S]*This may pass/);
  expect(world.list(FOLDER)).not.toContain("research.md");
  expect(world.list(FOLDER)).not.toContain("paused.md");
});

test("lets a program be silent until it ends", async () => {
  const world = await withProgram(`sleep 1; ${DRAFT}`, { idleTimeoutMinutes: 0.002 });
  await world.exits(0, ...RESEARCH);
  expect(world.has(`${FOLDER}/research.md`)).toBe(true);
});

test("ends the program and what it started at the time limit, even if it then exits 0", async () => {
  const script = `${DRAFT}; trap "exit 0" TERM; sleep 600 & echo $! > "$(dirname "$0")/pid"; wait`;
  const world = await withProgram(script, { stepTimeoutMinutes: 0.04 });
  await world.exits(1, ...RESEARCH);
  expect(world.read(`${FOLDER}/paused.md`)).toContain("timed out");
  expect(isRunning(world.read("pid"))).toBe(false);
});

test("does not start without the program, and stops when it goes missing", async () => {
  const world = await withProgram(`${DRAFT}; rm "$0"`);
  expect(await world.exits(1, "--once")).toMatch(/cannot be used[\s\S]*Correct `command`/);
  expect(world.list(FOLDER)).not.toContain("paused.md");
  expect(await world.exits(2, "--once")).toContain("`./agent.sh` is not an executable file");
});

test("gives different programs different names", () => {
  const programs = [["a/run"], ["b/run"], ["a/run", "x y"], ["a/run", "x", "y"], ["claude"]];
  const names = programs.map(([command, ...args]) => openAgent({ command, args }, "/").name);
  expect(new Set([...names, "claude"]).size).toBe(programs.length + 1);
});
