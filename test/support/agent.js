// The scripted agent. `agent.on(step, (run) => …)` says what a step's runs do; by default each does its job well.
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { listenForRuns } from "./agent-wire.js";

export const CHECKLIST = "- [ ] **Write it**\n  - Done when: it exists\n- [ ] **Test it**\n";

/** An `issues.md`, as a `create` run writes it. */
export function splitOf(...issues) {
  const each = ({ title, text = "It is missing.", criteria = "## Acceptance criteria\n\n- It works.", ...fields }) => {
    const lines = Object.entries(fields).map(([name, value]) => `- ${name}: ${value}`);
    return `# ${title ?? `Add ${fields.id}`}\n\n${lines.join("\n")}\n\n${text}\n\n${criteria}\n`;
  };
  return issues.map(each).join("\n");
}

const USUAL = {
  research: (run) => run.draft("research.md", "# Research\n\nIt is in src/app.txt:1.\n"),
  plan: (run) => run.draft("plan.md", "# Plan\n\nAdd a file.\n"),
  "plan-annotations": (run) => run.draft("plan.md", `# Plan\n\nRevised for: ${run.read("plan-annotations.md")}`),
  "plan-implementation": (run) => run.draft("plan-implementation.md", CHECKLIST),
  implement(run) {
    run.write(`src/${run.issue}.txt`, "hello\n");
    run.tick();
    run.draft("completed-summary.md", "Adds the greeting, because people asked.\n");
  },
  fix: () => {},
  review: (run) => run.draft("review.md", "## Verdict: PASS\n\nAll there.\n"),
  refresh: (run) => run.draft("refresh-summary.md", "## Status: UP-TO-DATE\n"),
  feedback(run) {
    run.write(`src/${run.issue}.txt`, "hello, as asked\n");
    const numbers = Array.from(run.prompt.matchAll(/name="comment (\d+)"/g), ([, number]) => number);
    run.draft("feedback-answers.md", numbers.map((number) => `## ${number}: DONE\n\nAnswer ${number}.\n`).join("\n"));
  },
  "plan-review": (run) => run.draft("plan-review.md", "## Verdict: APPROVE\n"),
  "quick-plan"(run) {
    for (const step of ["research", "plan", "plan-implementation"]) USUAL[step](run);
  },
  "pr-review": (run) => run.draft("pr-review.md", "I would merge it.\n"),
  create: (run) => run.draft("issues.md", splitOf({ id: "greet" }, { id: "wave", depends: "greet" })),
  "create-questions": (run) => run.draft("questions.md", "No questions.\n"),
  insights(run) {
    const ids = Array.from(run.prompt.matchAll(/<situation name="issue (.+)">/g), ([, id]) => id);
    run.draft("findings.md", `## helper: Share the retry loop\n\nIssues: ${ids.join(", ")}\n\nEach wrote one.\n`);
  },
  "insights-merge"(run) {
    const given = run.prompt.slice(run.prompt.indexOf('<situation name="findings 1">'));
    const ids = Array.from(given.matchAll(/^Issues: ([^,\n]+)/gm), ([, id]) => id);
    run.draft("findings.md", `## helper: Share the retry loop\n\nIssues: ${ids.join(", ")}\n\nAll wrote one.\n`);
  },
  "house-rules": (run) => run.draft("instructions.md", "- Keep the code in src/.\n"),
};

const INIT = { type: "system", subtype: "init", model: "scripted-model" };

const result = (fields) => ({ type: "result", subtype: "success", is_error: false, total_cost_usd: 0.1, ...fields });
const apiError = (error, text, ...before) => ({
  exitCode: 1,
  lines: [
    INIT,
    ...before,
    { type: "assistant", error, message: { content: [] } },
    result({ is_error: true, terminal_reason: "api_error", result: text }),
  ],
});

/** How a run may end, in the shapes that the real CLI gives. A script returns one of these. */
export const ending = {
  finished: (text = "Done.", fields = {}) => ({
    lines: [INIT, result({ terminal_reason: "completed", result: text, ...fields })],
  }),
  denied: (command) =>
    ending.finished("I could not run it.", { permission_denials: [{ tool_name: "Bash", tool_input: { command } }] }),
  usageLimit: (resetsAt) =>
    apiError("rate_limit", "You've hit your limit", {
      type: "rate_limit_event",
      rate_limit_info: { status: "rejected", resetsAt },
    }),
  serverError: () => apiError("server_error", "API Error: 529 Overloaded"),
  loggedOut: () => apiError("authentication_failed", "Invalid API key"),
  noCredit: () => apiError("billing_error", "Credit balance is too low"),
  spendingCap: () => ({
    exitCode: 1,
    lines: [
      INIT,
      { type: "assistant", error: "unknown", message: { content: [] } },
      result({
        is_error: true,
        terminal_reason: "api_error",
        api_error_status: 400,
        result: "API Error: 400 You have reached your specified API usage limits.",
      }),
    ],
  }),
  turnLimit: () => ({ exitCode: 1, lines: [INIT, result({ subtype: "error_max_turns", is_error: true })] }),
  overBudget: () => ({ exitCode: 1, lines: [INIT, result({ subtype: "error_max_budget_usd", is_error: true })] }),
  noResult: () => ({ lines: [INIT] }),
  silent: () => ({ lines: [INIT], hang: true }),
  endless: () => ({ lines: [INIT], chatter: true }),
};

export async function startAgent(git) {
  const scripts = {};
  const agent = {
    runs: [],
    steps: () => agent.runs.map((run) => run.step),
    runsOf: (step) => agent.runs.filter((run) => run.step === step),
    /** `*` covers the steps that have no script of their own. */
    on(step, script) {
      scripts[step] = script;
    },
  };
  const server = await listenForRuns(async (sent) => {
    const { AUTO_PR_STEP: step, AUTO_PR_ISSUE_DIR: directory } = sent.env;
    const put = (path, content) => {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content);
    };
    const run = {
      ...sent,
      step,
      directory,
      issue: basename(directory),
      prompt: JSON.parse(sent.input).message.content,
      at: Date.now(),
      /** Counts this step's runs, from 1. */
      number: agent.runsOf(step).length + 1,
      usual: () => USUAL[step](run),
      git: (...args) => git(sent.cwd, ...args),
      /** Runs a command as Claude Code would, and returns all that it printed. */
      shell: (command) =>
        new Promise((resolve) => {
          const prefix = sent.env.CLAUDE_CODE_SHELL_PREFIX;
          const [file, ...args] = prefix ? [prefix, command] : ["bash", "-c", command];
          const { uid, gid } = statSync(sent.cwd);
          execFile(file, args, { cwd: sent.cwd, env: sent.env, uid, gid }, (_, stdout, stderr) =>
            resolve(stdout + stderr),
          );
        }),
      write: (path, content) => put(join(sent.cwd, path), content),
      draft: (name, content) => put(join(directory, name), content),
      read: (name) => readFileSync(join(directory, name), "utf8"),
      tick(count = Number.POSITIVE_INFINITY) {
        let left = count;
        const ticked = run
          .read("plan-implementation.md")
          .replace(/^([-*+]|\d\.) \[ \]/gm, (box, bullet) => (left-- > 0 ? `${bullet} [x]` : box));
        run.draft("plan-implementation.md", ticked);
      },
    };
    agent.runs.push(run);
    const how = await (scripts[step] ?? scripts["*"] ?? run.usual)(run);
    return how?.lines ? how : ending.finished();
  });
  return Object.assign(agent, server);
}
