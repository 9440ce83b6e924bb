import { expect, test } from "vitest";
import { describeShell } from "../../scripts/auto-pr/agents/claude/permissions.ts";
import { shellOf } from "../../scripts/auto-pr/work/agent/access.ts";
import { remedyFor } from "../../scripts/auto-pr/work/agent/logs.ts";

test.each([
  ["implement", true, "listed", "free"],
  ["a-step-of-yours", true, "listed", "free"],
  ["research", false, "history", "free"],
  ["quick-plan", false, "history", "free"],
  ["plan", false, "none", "none"],
  ["plan-review", false, "none", "none"],
  ["pr-review", false, "none", "none"],
  ["create", false, "none", "none"],
  ["a-step-of-yours", false, "none", "none"],
])("%s, writing: %s, has the shell %s, or %s when that is free", (template, writes, listed, free) => {
  expect([shellOf(template, writes, "listed"), shellOf(template, writes, "free")]).toEqual([listed, free]);
});

const CARGO = { action: "cargo test", rule: "Bash(cargo test *)" };

test.each([
  ["listed", CARGO, /shell: "free".*, or add "Bash\(cargo test \*\)"/],
  ["history", CARGO, /set `shell: "free"` in the settings\.$/],
  ["free", CARGO, /^$/],
  ["free", { action: "WebFetch https://example.com", rule: "WebFetch" }, /safe, add "WebFetch"/],
  ["none", CARGO, /^$/],
  ["listed", { action: "git push origin", rule: "Bash(git push *)" }, /^$/],
])("with the shell %s, advises only what would allow %j", (shell, denial, remedy) => {
  expect(remedyFor([denial], shell) ?? "").toMatch(remedy);
});

test.each([
  ["listed", { allow: ["Bash(make *)"] }, /`npm run lint`, `npm test`, `mkdir`.*allow more: `Bash\(make \*\)`/],
  ["listed", { allow: ["Bash"] }, /^You may run any command/],
  ["free", { deny: ["Bash(curl *)"] }, /any command.*deny more: `Bash\(curl \*\)`/],
  ["history", { allow: ["Bash"] }, /^You can run no code/],
])("tells Claude Code what the shell %s and the rules %j come to", (shell, rules, words) => {
  const access = { shell, writes: shell !== "history", check: ["npm run lint", "npm test"] };
  expect(describeShell(access, { allow: [], deny: [], ...rules })).toMatch(words);
});
