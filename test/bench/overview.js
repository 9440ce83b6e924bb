import { pausedText, plannedIssue, startDashboard } from "../support/dashboard.js";
import { createWorld } from "../support/world.js";
import { againstNode, median, seconds, using } from "./measure.js";

const FOLDERS = 500;
const PROSE = "A sentence about `the code`, of the kind that a plan has many of.\n".repeat(60);
const CHECKLIST = "- [x] **Change the parser**\n  - Files: `src/parser.ts`\n  - Done when: it parses\n".repeat(12);

export function overview() {
  return using(createWorld(), async (world) => {
    for (let i = 0; i < FOLDERS; i++) addFolder(world, i);
    const online = await againstNode(world, ["status"], {
      figure: `\`status\` with ${FOLDERS} issue folders`,
      most: 20,
    });
    const dashboard = await startDashboard(world);
    const board = [];
    for (let i = 0; i < 6; i++) {
      const began = performance.now();
      const { text } = await dashboard.api("board");
      board.push(performance.now() - began);
      if (!text.includes(`Issue ${FOLDERS}`)) throw new Error("The board lacks an issue.");
    }
    await dashboard.stop();
    delete world.env.GH_TOKEN;
    const offline = await againstNode(world, ["status"], { figure: "The same, without GitHub" });
    return [
      online,
      offline,
      {
        figure: "The dashboard's board with the same",
        result: `${seconds(board[0])} at first, then ${seconds(median(board.slice(1)))}`,
        target: "under 1 s",
        holds: board[0] < 1000,
      },
    ];
  });
}

/** A year's work: of twenty issues, eighteen are merged, one has an open pull request and one is paused. */
function addFolder(world, index) {
  const [isPaused, isOpen] = [index % 20 === 0, index % 20 === 1];
  const { number } = world.issue({ number: index + 1, labels: isPaused ? ["auto-pr"] : [] });
  const runs = ["research", "plan", "plan-implementation", "implement", "review"].map((step) =>
    JSON.stringify({ id: step, step, startedAt: "2026-01-01", durationMs: 60_000, costUsd: 0.4, outcome: "finished" }),
  );
  const files = { "research.md": PROSE, "plan.md": PROSE, "logs/runs.jsonl": runs.join("\n") };
  if (isPaused) return plannedIssue(world, number, { ...files, "paused.md": pausedText(number) });
  const pullRequest = world.github.addPullRequest(world.repo, { headRefName: `auto-pr/app/issue-${number}` });
  if (isOpen) world.remote("branch", pullRequest.headRefName, "main");
  else pullRequest.close("MERGED");
  return plannedIssue(world, number, {
    ...files,
    "plan-implementation.md": CHECKLIST,
    "completed-summary.md": PROSE,
    "review.md": `## Verdict: PASS\n\n${PROSE}`,
    "pull-request.md": `# Pull request\n\n${pullRequest.url}\n${isOpen ? "" : "\nIt is merged.\n"}`,
  });
}
