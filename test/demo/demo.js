// `npm run demo`, and `npm run demo -- --dashboard`
import { spawn } from "node:child_process";
import { once } from "node:events";
import { parseArgs } from "node:util";
import { BIN } from "../support/world.js";
import { startDashboardDemo } from "./dashboard.js";
import { ISSUE } from "./replies.js";
import { demoWorld } from "./world.js";

const FOLDER = ".auto-pr/app/issue-1";

const { dashboard } = parseArgs({ options: { dashboard: { type: "boolean" } } }).values;

const section = (title, text = "") => console.log(`\n━━ ${title}\n${text && `\n${text.trimEnd()}`}`);

console.log(`Real:      auto-pr, git, the Claude Code CLI, the project, its bug and its tests.
Stand-ins: GitHub is a local server, and the model's replies are scripted. No account is used
           and nothing leaves this machine; the costs are Claude Code's prices for made-up token counts.`);

const world = await demoWorld();
try {
  section(`The labelled issue: ${ISSUE.title}`, ISSUE.body);
  section("auto-pr --once");
  const env = { ...world.env, TERM: process.env.TERM, NO_COLOR: process.env.NO_COLOR };
  [process.exitCode] = await once(
    spawn(process.execPath, [BIN, "--once"], { cwd: world.root, env, stdio: "inherit" }),
    "exit",
  );

  const [pullRequest] = world.pullRequests();
  if (!pullRequest) throw new Error("The demo opened no pull request.");
  for (const name of ["research", "plan", "plan-implementation", "review"]) {
    section(`${FOLDER}/${name}.md`, world.read(`${FOLDER}/${name}.md`).replace(/^---\n[\s\S]*?\n---\n+/, ""));
  }
  section("The diff that was pushed", world.remote("diff", `main...${pullRequest.headRefName}`, "--", ":!.auto-pr"));
  section(`The pull request: ${pullRequest.title}`, pullRequest.body.replace(/<!--.*-->\n*/g, ""));
  section(`The clone is kept for you to look at: ${world.root}`);
  if (dashboard) await endInDashboard();
  else section("To read a plan in your browser and write notes on it: npm run demo -- --dashboard");
} finally {
  await world.close({ keep: true });
}

async function endInDashboard() {
  // A handler that stays, since npm passes on the Ctrl-C that the terminal has already sent.
  const stopped = new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, resolve);
  });
  section("Two more issues are labelled. A loop plans the first, and waits for your approval…");
  const started = await Promise.race([startDashboardDemo(world), stopped]);
  if (!started.url) return;
  const advice = "Open issue 2, select a passage of its plan, write a note, and revise or continue.";
  section(
    `The dashboard is at ${started.url}`,
    `${advice}\nThe scripted model only lists your notes. Ctrl-C ends the demo.`,
  );
  await stopped;
}
