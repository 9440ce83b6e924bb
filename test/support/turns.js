import { tool } from "./model.js";

/** A model's turns for the default world's issue: it looks, writes, runs the check and commits. */
export function usualTurns({ step, folder }) {
  const read = (file_path) => tool("Read", { file_path });
  const write = (file_path, content) => tool("Write", { file_path, content });
  const bash = (command) => tool("Bash", { command });
  const checklist = `${folder}/plan-implementation.md`;
  return {
    research: [read("src/app.txt"), write(`${folder}/research.md`, "It is in src/app.txt:1.\n")],
    plan: [read("src/app.txt"), write(`${folder}/plan.md`, "Add src/greeting.txt.\n")],
    "plan-implementation": [write(checklist, "- [ ] **Add the greeting**\n")],
    implement: [
      [write("src/greeting.txt", "hello\n"), read(checklist)],
      bash("sh check.sh"),
      bash('git add src/greeting.txt && git commit -m "Add the greeting"'),
      tool("Edit", { file_path: checklist, old_string: "[ ]", new_string: "[x]" }),
      write(`${folder}/completed-summary.md`, "Adds the greeting.\n"),
    ],
    review: [read("src/greeting.txt"), write(`${folder}/review.md`, "## Verdict: PASS\n")],
  }[step];
}
