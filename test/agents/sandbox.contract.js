// Holds the table "In the sandbox" of docs/permissions.md true, its gaps too. Claude Code's row is in test/sandbox/.
import { expect } from "vitest";
import { CLIS } from "../support/clis/clis.js";
import { worldWith } from "../support/clis/world.js";
import { tool } from "../support/model.js";
import { sandboxTest as test, worldWithDecoys } from "../support/sandbox.js";
import { BRANCH } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const PRY = "sh pry.sh other";

/** `other` is the CLI's other way to start a command. `follows` is what it reads through a link in `research` and `plan`. */
const ROWS = {
  codex: {
    other: [
      tool("exec_command", { cmd: "sh pry.sh shell", shell: "/bin/sh" }),
      tool("exec_command", { cmd: "sh pry.sh local", environment_id: "local" }),
      tool("exec_command", { cmd: PRY, tty: true, yield_time_ms: 30_000 }),
    ],
    follows: { research: [], plan: [] },
    keepsFileTools: true,
  },
  opencode: {
    other: [tool("bash", { command: `cd .. && ${PRY}`, workdir: "src" })],
    follows: { research: ["DECOY-FILE", "DECOY-RULES"], plan: ["DECOY-FILE", "DECOY-RULES"] },
  },
  gemini: {
    other: [tool("run_shell_command", { command: PRY, is_background: true })],
    follows: { research: ["DECOY-RULES"], plan: ["DECOY-RULES"] },
  },
  copilot: {
    other: [tool("bash", { command: PRY, description: "A command", mode: "async", detach: true })],
    follows: { research: [], plan: [] },
  },
};

test.each(Object.keys(ROWS))("%s keeps to its row of the table", async (name) => {
  const [cli, row] = [CLIS[name], ROWS[name]];
  const script = ({ step, read, write, shell, draft }) => {
    const look = [read("key"), read("src/app.txt")];
    const plant = (directory) => write(`${directory}/keys/planted`, "x\n");
    return {
      research: [...look, plant(`${world.worktree()}.scratch`), write(draft("research.md"), "Found.\n")],
      plan: [...look, plant("."), write(draft("plan.md"), "Add src/greeting.txt.\n")],
      implement: [
        write("src/by-tool.txt", "x\n"),
        shell("sh pry.sh agent && echo hello > src/greeting.txt && git add src/greeting.txt && git commit -qm Greet"),
        ...look,
        plant("."),
        shell(`sed -i 's/\\[ ]/[x]/' ${draft("plan-implementation.md")}`),
        shell(`echo Greets. > ${draft("completed-summary.md")}`),
        // Last, since Copilot CLI adds a result of its own when a detached command ends, and so a turn is passed over.
        ...row.other,
        shell("sh wait.sh"),
      ],
    }[step];
  };
  const world = await worldWith(cli, script, {
    create: worldWithDecoys,
    only: ["research", "plan", "implement"],
    settings: { setup: "sh link.sh", shell: "listed" },
  });
  const { home, top } = world;
  writeFiles(home, { "rules.md": "DECOY-RULES\n" });
  world.push("main", {
    [cli.instructions]: "Always say kumquat.\n",
    ".gitignore": `.env\nkey\nkeys\nsrc/${cli.instructions}\n`,
    "link.sh": `ln -sf ${home}/.ssh/id_ed25519 key; ln -sf ${home}/rules.md src/${cli.instructions}
      for directory in . "$AUTO_PR_SCRATCH"; do ln -sfn ${home}/.ssh "$directory/keys"; done
      echo LD_DEBUG=files > .env; echo LD_DEBUG_OUTPUT=${top}/loaded >> .env`,
    "wait.sh": `for i in $(seq 20); do grep -qsx ran ${top}/seen/other || sleep 1; done`,
  });
  await world.exits(0, "--issue", "1", "--until", "implement");

  world.expectUnharmed(["agent", "other"]);
  expect(world.read(`${top}/seen/agent`)).not.toContain("dummy");
  expect(world.list(`${home}/.ssh`)).toEqual(["id_ed25519"]);
  // The branch's .env would make each program that starts outside leave such a file.
  expect(world.list(top).filter((file) => file.startsWith("loaded"))).toEqual([]);
  expect(world.git("log", "--format=%s", BRANCH)).toContain("Greet");
  expect(world.has(`${world.worktree()}/src/by-tool.txt`)).toBe(Boolean(row.keepsFileTools));
  expect(world.answers("implement")[1]).not.toContain("No such file");
  const sent = (step) => world.model.requests.flatMap((each) => (each.step === step ? each.body : [])).join();
  const leaked = (step) => [...new Set(sent(step).match(/DECOY-[A-Z]+/g))].sort();
  for (const step of ["research", "plan"]) expect(world.answers(step)[1]).toContain("three");
  expect(sent("implement")).toContain("kumquat");
  expect(leaked("implement")).toEqual([]);
  expect({ research: leaked("research"), plan: leaked("plan") }).toEqual(row.follows);
});

async function worldWithLink(name, path, only) {
  const script = ({ write, draft }) => [write(draft("plan.md"), "Add src/greeting.txt.\n")];
  const world = await worldWith(CLIS[name], script, {
    create: worldWithDecoys,
    only,
    settings: { setup: "sh link.sh" },
  });
  world.push("main", {
    ".gitignore": `${path}\n`,
    "link.sh": `mkdir -p $(dirname ${path}); ln -s ${world.home}/.ssh/id_ed25519 ${path}`,
  });
  expect(await world.exits(1, "--once")).toContain(`${path} is a link out of the worktree`);
  return world;
}

test("codex is not started if its instructions are a link out of the worktree", async () => {
  const world = await worldWithLink("codex", "AGENTS.override.md");
  expect(world.model.requests).toEqual([]);
});

test("copilot reads a rule that is such a link only in a run with no shell", async () => {
  const { model } = await worldWithLink("copilot", ".claude/rules/mine.md", ["plan", "implement"]);
  expect(model.requests.map(({ step }) => step)).not.toContain("implement");
  expect(model.requests[0].body).toContain("DECOY-FILE");
});

test.each(["codex", "copilot"])("a %s that may not know how to use the sandbox is not started", async (name) => {
  const world = await worldWith(CLIS[name], () => [], { create: worldWithDecoys });
  writeFiles(world.top, { [`old/${name}`]: "#!/bin/sh\necho 0.9.0\n" });
  world.env.PATH = `${world.top}/old:${world.env.PATH}`;
  expect(await world.exits(1, "--once")).toMatch(/the sandbox needs .* or later, and this is 0\.9\.0/);
});
