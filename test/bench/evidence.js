import { createWorld } from "../support/world.js";
import { expectPullRequests, measure, seconds, using } from "./measure.js";

const TESTS = 'for each in test/*.sh; do sh "$each" || exit 1; done';

export async function evidence() {
  const [slow, instant] = [await twoIssues(10), await twoIssues(0)];
  const [first, next] = slow.map(({ setups, checks, runs, ms }, i) => ({
    result: `${setups} setups, ${checks} checks, ${runs} runs; ${seconds(ms - instant[i].ms)} added`,
    baseline: `with an instant check: ${seconds(instant[i].ms)}`,
    holds: setups <= 2 && checks <= 4 && runs === 5,
  }));
  return [
    { figure: "Evidence for an issue, with a check of 10 s", ...next, target: "at most 2 setups, 4 checks and 5 runs" },
    { figure: "The same for the first issue on a base commit", ...first, holds: undefined },
  ];
}

/** Each changes code, adds a test and rewords an old one, so all four corners are needed. */
function twoIssues(checkSeconds) {
  const settings = { setup: "echo >> ~/setups", check: `echo >> ~/checks; sleep ${checkSeconds}; ${TESTS}` };
  return using(createWorld({ settings, moreFiles: { "test/old.sh": "grep one src/app.txt\n" } }), async (world) => {
    world.agent.on("implement", (run) => {
      run.usual();
      run.write("test/new.sh", `grep -q hello src/${run.issue}.txt\n`);
      run.write("test/old.sh", "grep -q one src/app.txt\n");
    });
    const rounds = [];
    for (const count of [1, 2]) {
      world.write({ "../home/setups": "", "../home/checks": "" });
      world.agent.runs.length = 0;
      world.issue();
      const { ms } = await measure(world, ["--once"]);
      expectPullRequests(world, count);
      const [setups, checks] = ["setups", "checks"].map((name) => world.read(`../home/${name}`).length);
      rounds.push({ setups, checks, runs: world.agent.runs.length, ms });
    }
    return rounds;
  });
}
