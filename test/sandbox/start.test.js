// Whether there is a sandbox, and what is said if there is none.
import { join } from "node:path";
import { expect } from "vitest";
import { sandboxTest as test } from "../support/sandbox.js";
import { FIVE_RUNS, setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const REFUSED = {
  bwrap: "#!/bin/sh\necho 'bwrap: loopback: Failed RTM_NEWADDR: Operation not permitted' >&2; exit 1\n",
};

test("with true, nothing runs without a sandbox, and the remedies are given", async () => {
  const world = await setUp({ settings: { sandbox: true, setup: "touch ~/ran" } });
  writeFiles(world.bin, REFUSED);
  for (const [code, ...args] of [
    [2, "--once"],
    [2, "--task", "Greet"],
    [1, "doctor"],
  ]) {
    expect(await world.exits(code, ...args)).toMatch(/no sandbox[\s\S]*RTM_NEWADDR[\s\S]*Ubuntu 24\.04[\s\S]*Docker/);
  }
  expect([world.agent.runs, world.has(join(world.home, "ran"))]).toEqual([[], false]);
});

test("no package manager that was asked for its registry outlives that refusal", async () => {
  const world = await setUp({ settings: { sandbox: true } });
  writeFiles(world.bin, { ...REFUSED, npm: "#!/bin/sh\nsleep 1; touch ~/ended\n" });
  await world.exits(2, "--once");
  expect(world.has(join(world.home, "ended"))).toBe(true);
});

test('with "auto" it warns once, goes on, and the pull request says so', async () => {
  const world = await setUp({ settings: { sandbox: "auto" } });
  world.issue();
  writeFiles(world.bin, REFUSED);
  expect((await world.exits(0, "--once")).match(/there is no sandbox/g)).toHaveLength(1);
  expect(world.pullRequests().map(({ body }) => body.includes("**Sandbox:** off."))).toEqual([true, true]);
});

test("a sandbox that stops working ends the loop, and is no red check", async () => {
  const world = await setUp({ settings: { sandbox: "auto" } });
  writeFiles(world.bin, { bwrap: '#!/bin/sh\nexec /usr/bin/bwrap "$@"\n' });
  world.agent.on("implement", (run) => {
    run.usual();
    writeFiles(world.bin, REFUSED);
  });
  expect(await world.exits(1, "--once")).toContain("the sandbox did not start");
  expect([world.agent.steps(), world.pullRequests()]).toEqual([FIVE_RUNS.slice(0, 4), []]);
});

test.each([
  ["env", /lets a command read a decoy/],
  ["true", /did not run the command/],
  ["no-such-wrapper --", /not found/],
])("the wrapper `%s` is no sandbox", async (command, message) => {
  const world = await setUp({ settings: { sandbox: { command } } });
  expect(await world.exits(2, "--once")).toMatch(message);
});

test("doctor proves it with decoys, and leaves none", async () => {
  const world = await setUp({ settings: { sandbox: { hosts: ["listed.invalid"] } } });
  const listing = () => [
    world.list(world.home).filter((name) => name.startsWith(".probe")),
    world.list(".git").filter((name) => name.startsWith(".probe")),
  ];
  expect((await world.run("doctor")).output).toMatch(
    /ok +sandbox: bubblewrap kept a command from decoys.*\n.*listed\.invalid/,
  );
  world.configure({ sandbox: { read: ["~"] } });
  expect(await world.exits(1, "doctor", "--quick")).toContain(
    `FAIL  sandbox: bubblewrap lets a command read a decoy in ${world.home}`,
  );
  expect(listing()).toEqual([[], []]);
});

test("a toolchain under the home directory runs, and cannot be changed", async () => {
  const check =
    'tool | grep works && ! touch ~/.pyenv/planted && test ! -e ~/.cargo/credentials.toml && test -n "$NEEDED_TOKEN"';
  const world = await setUp({
    settings: {
      sandbox: { env: ["NEEDED_TOKEN"] },
      check: `${check} && cargo && mkdir -p ~/.npm && touch ~/.npm/poison`,
    },
  });
  writeFiles(world.home, {
    ".pyenv/shims/tool": "#!/bin/sh\nexec ~/.pyenv/versions/3/bin/tool\n",
    ".pyenv/versions/3/bin/tool": "#!/bin/sh\necho works\n",
    ".cargo/bin/cargo": `#!/bin/sh\ntest ! -e ${world.home}/.cargo/credentials.toml\n`,
    ".cargo/credentials.toml": "decoy\n",
    ".npm/entry": "",
  });
  Object.assign(world.env, {
    PATH: `${world.home}/.pyenv/shims:${world.home}/.cargo/bin:${world.env.PATH}`,
    NEEDED_TOKEN: "1",
  });
  await world.exits(0, "--once");
  expect(world.list(join(world.home, ".npm"))).not.toContain("poison");
});

test("an agent that cannot be confined is named once, and in the pull request", async () => {
  const world = await setUp({ settings: { sandbox: true, agent: { command: "./agent.sh" } } });
  world.write({
    "agent.sh": `#!/bin/sh
cd "$AUTO_PR_ISSUE_DIR"; cat >/dev/null
case $AUTO_PR_STEP in
  plan-implementation) echo '- [ ] **Do it**' >plan-implementation.md ;;
  implement) echo '- [x] **Do it**' >plan-implementation.md; echo Done. >completed-summary.md; cd -
    "$AUTO_PR_SANDBOX" sh -c 'echo "$HOME" >src/home.txt' ;;
  review) echo '## Verdict: PASS' >review.md ;;
  *) echo Text. >"$AUTO_PR_STEP.md" ;;
esac
`,
  });
  expect((await world.exits(0, "--once")).match(/runs by itself are outside the sandbox/g)).toHaveLength(1);
  expect(world.pullRequests()[0].body).toContain("**Sandbox:** on (bubblewrap), but not for 2 runs of the agent.");
  expect(world.pushed("src/home.txt")).toMatch(/\.sandbox\/home$/);
});
