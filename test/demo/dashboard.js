import { startDashboard } from "../support/dashboard.js";
import { waitFor } from "../support/world.js";
import { demoTurns } from "./replies.js";
import { TIP_ISSUE, tipTurns } from "./tip.js";

/** Labels two more issues, and leaves a loop and a dashboard running, with one plan that waits for approval. */
export async function startDashboardDemo(world) {
  world.agent.script = (run) => (run.folder.endsWith("/issue-1") ? demoTurns(run) : tipTurns(world.root, run));
  world.write({ "auto-pr.config.ts": "export const config = { planApproval: true, mutationIntervalMs: 0 };\n" });
  world.issue({ ...TIP_ISSUE, number: 2 });
  world.issue({ number: 3, title: "Show each person's part of the tip", body: "depends: #2" });
  const loop = world.start([]);
  let hasEnded = false;
  loop.ended.then(() => {
    hasEnded = true;
  });
  await waitFor(() => hasEnded || loop.output.includes("the plan is ready"), "the plan");
  if (hasEnded) throw new Error(`The loop ended with no plan:\n${loop.output}`);
  return startDashboard(world);
}
