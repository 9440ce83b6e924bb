// Four clones work through a queue, while one is killed and another is frozen past its claim and then woken.
import { setTimeout as sleep } from "node:timers/promises";
import { claimsOn, machineIn } from "./machines.js";
import { waitFor } from "./world.js";

export const FLEET_SETTINGS = { shared: true, claimMinutes: 0.5, loopIntervalMinutes: 0.05 };

const ARTIFACTS = {
  research: "research.md",
  plan: "plan.md",
  "plan-implementation": "plan-implementation.md",
  implement: "completed-summary.md",
  review: "review.md",
};

/** Returns the runs whose step was on the remote already when they began, and those that the two mishaps cut short. */
export async function runFleet(world, issues, say = () => {}) {
  for (let i = 1; i <= issues; i++) world.issue({ title: `Greeting ${i}` });
  const machines = [1, 2, 3, 4].map((number) => Object.assign(machineIn(world), { number }));
  const [killed, frozen] = machines;
  const [repeated, cutShort] = [[], []];
  const pushed = (issue) => {
    const ref = `refs/auto-pr/state/app/${issue}`;
    return world.remote("for-each-ref", ref) ? world.remote("ls-tree", "--name-only", ref).split("\n") : [];
  };
  world.agent.on("*", (run) => {
    const { issue, step } = run;
    const machine = machines.find((each) => each.runs().includes(run));
    if (pushed(issue).includes(ARTIFACTS[step])) repeated.push(`${issue} ${step}`);
    run.usual();
    const isDue = machine.runs().length > 5 && !machine.lost;
    const signal = isDue && { "1 implement": "SIGKILL", "2 review": "SIGSTOP" }[`${machine.number} ${step}`];
    if (!signal) return;
    machine.loop.kill(signal);
    machine.lost = issue;
    cutShort.push(`${issue} ${step}`);
    say(`Clone ${machine.number} is ${machine === killed ? "killed" : "frozen"} in the ${step} run of ${issue}.`);
  });
  const opened = () => world.pullRequests().map(({ headRefName }) => headRefName.split("/").at(-1));

  for (const machine of machines) machine.loop = machine.start();
  try {
    await waitFor(() => frozen.lost);
    // Counted in steps, since `waitFor` gives up on anything that takes long.
    while (!opened().includes(frozen.lost)) {
      const count = opened().length;
      await waitFor(() => opened().length > count);
    }
    say(`Another clone has taken ${frozen.lost} over and finished it. Clone 2 is woken.`);
  } finally {
    frozen.loop.kill("SIGCONT");
  }
  await frozen.loop.says("has taken it over");
  say(`Clone 2 says: ${/acme\S+ skipped: .*has taken it over/.exec(frozen.loop.output)[0]}`);
  for (let count = opened().length; count < issues; count = opened().length)
    await waitFor(() => opened().length > count);
  const isLabelled = (item) => item.__typename === "Issue" && item.labels.length > 0;
  await waitFor(() => ![...world.repo.items.values()].some(isLabelled));
  await sleep(1000);
  await Promise.all(machines.map(({ loop }) => loop.stop()));
  return { machines, repeated, cutShort, claims: claimsOn(world) };
}
