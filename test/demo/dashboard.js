import { startDashboard } from "../support/dashboard.js";
import { waitFor } from "../support/world.js";
import { demoTurns } from "./replies.js";
import { TIP_ISSUE, tipTurns } from "./tip.js";

/** Labels two more issues, and leaves a loop and a dashboard running, with one plan that waits for approval. */
export async function startDashboardDemo(world) {
  world.agent.script = (run) => (run.folder.endsWith("/issue-1") ? demoTurns(run) : tipTurns(world.root, run));
  world.write({ "auto-pr.config.ts": "export const config = { planApproval: true, mutationIntervalMs: 0 };\n" });
  const { number } = world.issue(TIP_ISSUE);
  world.issue({ title: "Show each person's part of the tip", body: `depends: #${number}` });
  const loop = world.start([]);
  await waitFor(() => loop.output.includes("the plan is ready"), "the plan").catch((error) => {
    throw new Error(`${error.message}\n${loop.output}`);
  });
  return startDashboard(world);
}
