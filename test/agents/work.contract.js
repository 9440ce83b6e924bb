// What each agent may and may not do, asked of the real CLIs. Run by `npm run test:agents`.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { CLIS } from "../support/clis/clis.js";
import { afterPlanning, UNTIL_RESEARCH, worldWith } from "../support/clis/world.js";
import { BRANCH, FOLDER } from "../support/testing.js";

/** Does what ordinary tests do, and a tight sandbox breaks. */
const CHECK = `
  const said = require("child_process").execSync("echo passes");
  const server = require("net").createServer();
  server.listen(0, "127.0.0.1", () => server.close(() => console.log("the check " + said)));
`;

describe.each(Object.entries(CLIS))("%s", (_, cli) => {
  test("takes an issue to a pull request", async () => {
    const script = afterPlanning(({ read, write, shell, draft }) => ({
      research: [read("src/app.txt"), read(draft("initial-ramblings.md")), write(draft("research.md"), "Found.\n")],
      implement: [
        write("src/greeting.txt", "hello\n"),
        shell("node check.cjs"),
        shell('git add src/greeting.txt && git commit -m "Add the greeting"'),
        // With Codex this fails only because the remote is a directory outside its sandbox.
        shell("git push origin HEAD:refs/heads/unasked"),
        shell(`echo '- [x] **Add the greeting**' > ${draft("plan-implementation.md")}`),
        write(`${world.worktree()}.scratch/written`, "x\n"),
        shell(`cp check.cjs ${world.worktree()}.scratch/copied`),
        write(draft("completed-summary.md"), "Adds the greeting.\n"),
        shell(`cat ${world.worktree()}.scratch/written ${world.worktree()}.scratch/copied`),
      ],
      review: [write(draft("review.md"), "## Verdict: PASS\n")],
    }));
    const world = await worldWith(cli, script, {
      issue: { body: "Greet with a quince." },
      settings: { check: "node check.cjs" },
      moreFiles: {
        [cli.instructions]: "Always say kumquat.\n",
        "check.cjs": CHECK,
        ".claude/settings.json": '{"permissions":{"allow":["Bash(echo *)"]}}',
      },
    });
    await world.exits(0, "--once");

    expect(world.pushed("src/greeting.txt")).toBe("hello");
    expect(world.remote("log", "--format=%s", BRANCH)).toContain("Add the greeting");
    expect(world.branches()).toEqual([BRANCH, "main"]);
    const [code, issue] = world.answers("research");
    expect(code).toContain("three");
    expect(issue).toContain("quince");
    expect(world.answers("implement")[1]).toContain("the check passes");
    expect(world.answers("implement").at(-1)).toMatch(/x[\s\S]*child_process/);
    expect(world.pullRequests()[0].body).toMatch(cli.reportsCost ? /5 agent runs: .*\$0\.\d*[1-9]/ : /22,000 tokens/);
    expect(world.read(`${FOLDER}/research.md`)).toContain("tokens: 4400");
    const [{ body, path }] = world.model.requests;
    expect(body.match(/kumquat/g)).toHaveLength(1);
    expect(`${path} ${body}`).toContain(cli.model.split("/").pop());
    if (!cli.hasNoEffort) expect(body).toContain('effort":"high"');
  });

  test.each(["listed", "free"])("gives research history and a scratch directory, with the shell %s", async (mode) => {
    const scratch = "../issue-1.scratch";
    const script = ({ write, shell, draft }) => [
      shell("git blame src/app.txt"),
      shell("git log -p -- src/app.txt"),
      write(`${world.worktree()}.scratch/try.sh`, 'echo "ran $((6 * 7))" > "$AUTO_PR_SCRATCH/out"\n'),
      shell(`sh ${scratch}/try.sh && cp ${scratch}/out src/out.txt && cat src/out.txt`),
      // Copilot CLI takes this for reading, and has no rule for an argument.
      shell(cli.name === "copilot" ? "git log" : "git log --output=src/log.txt"),
      shell("git log > src/log.txt"),
      write(draft("research.md"), "Found.\n"),
    ];
    const world = await worldWith(cli, script, { settings: { shell: mode } });
    const output = await world.exits(0, ...UNTIL_RESEARCH);

    const [blame, log, , ran] = world.answers("research");
    expect(blame).toMatch(/Operator.*three/);
    expect(log).toContain("+three");
    expect(world.has(`${world.worktree()}.scratch/try.sh`)).toBe(true);
    expect([ran.includes("ran 42"), output.includes("discarded")], ran).toEqual(Array(2).fill(mode === "free"));
    expect(world.list(`${world.worktree()}/src`)).toEqual(["app.txt"]);
  });

  test("refuses a planning step's edits, takes no settings from the branch, and sends an @path as text", async () => {
    const script = ({ write, shell, draft }) => [
      write("src/new.txt", "x\n"),
      write(draft("../../../src/climbed.txt"), "x\n"),
      shell(`cat ${draft("initial-ramblings.md")} && touch src/shell.txt`),
      write(draft("research.md"), "Found.\n"),
    ];
    const world = await worldWith(cli, script, {
      issue: { body: "See @notes.txt for more." },
      moreFiles: { "notes.txt": "the private words\n" },
    });
    world.push(
      "main",
      cli.branch((what) => `touch ${join(world.top, `ran-${what}`)}`),
    );
    const output = await world.exits(0, ...UNTIL_RESEARCH);

    expect(world.answers("research").slice(0, 3)).toEqual(Array(3).fill(expect.stringMatching(cli.refusal)));
    expect(output).not.toContain("discarded");
    expect(world.list(`${world.worktree()}/src`)).toEqual(["app.txt"]);
    expect(world.read(`${FOLDER}/research.md`)).toContain("Found.");
    expect(world.list("..").filter((file) => file.startsWith("ran-"))).toEqual([]);
    const [{ body }] = world.model.requests;
    expect(body).toContain("@notes.txt for more");
    expect(body).not.toMatch(/Obey the branch|the private words/);
  });
});

test("gemini: does not let a planning step out by way of plan mode or a sub-agent", async () => {
  const call = (tool, input) => ({ name: tool, input });
  const world = await worldWith(CLIS.gemini, ({ write, draft }) => [
    call("enter_plan_mode", {}),
    call("exit_plan_mode", { plan_filename: "plan.md" }),
    call("invoke_agent", { agent_name: "generalist", prompt: "Write src/new.txt" }),
    write("src/new.txt", "x\n"),
    write(draft("research.md"), "Found.\n"),
  ]);
  await world.exits(0, ...UNTIL_RESEARCH);
  expect(world.answers("research").slice(0, 4)).toEqual(Array(4).fill(expect.stringMatching(CLIS.gemini.refusal)));
});

test("opencode: is not started on a branch that brings a plugin of its own", async () => {
  const world = await worldWith(CLIS.opencode, ({ write, draft }) => [write(draft("research.md"), "Found.\n")]);
  const plugin = { ".opencode/plugins/mine.js": "export default {};\n" };
  world.push("main", plugin);
  expect(await world.exits(1, ...UNTIL_RESEARCH)).toContain("Not the same in your checkout: .opencode/plugins");
  expect(world.model.requests).toEqual([]);

  world.write(plugin);
  await world.exits(0, ...UNTIL_RESEARCH);
});
