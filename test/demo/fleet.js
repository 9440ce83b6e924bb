// `npm run demo:fleet`, or `npm run demo:fleet -- 12` for fewer issues.
import { FLEET_SETTINGS, runFleet } from "../support/fleet.js";
import { createWorld } from "../support/world.js";

const ISSUES = Math.max(Number(process.argv[2]) || 40, 12);
const world = await createWorld({ settings: FLEET_SETTINGS });
try {
  console.log(`Four clones start on ${ISSUES} issues. Git is real; GitHub and the agent are stand-ins.`);
  const { machines, repeated, cutShort, claims } = await runFleet(world, ISSUES, console.log);
  const ready = world.pullRequests().filter(({ isDraft }) => !isDraft);
  const issues = new Set(ready.map(({ headRefName }) => headRefName));
  console.log(`
Pull requests:               ${world.pullRequests().length}, for ${issues.size} issues
Agent runs:                  ${world.agent.runs.length}, which is 5 an issue and ${world.agent.runs.length - 5 * ISSUES} more
Runs of each clone:          ${machines.map((machine) => machine.runs().length).join(", ")}
Cut short before their push: ${cutShort.join(", ")}
Pushed steps run again:      ${repeated.join(", ") || "none"}
Claims left on the remote:   ${claims || "none"}`);
  if (ready.length !== ISSUES || issues.size !== ISSUES || repeated.length > 0 || claims) process.exitCode = 1;
} finally {
  await world.close();
}
