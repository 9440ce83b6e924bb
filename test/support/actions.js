// Runs a workflow's jobs as a runner would: its own `run:` lines, `env:` and `if:`, in a fresh clone for each job.
// Only the two actions are imitated, and the installing steps unless `installs` is set.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { data, Evaluator, Lexer, Parser } from "@actions/expressions";
import { tsImport } from "tsx/esm/api";
import { onTestFinished } from "vitest";
import { parse } from "yaml";
import { serveGit } from "./git-http.js";
import { TOKEN } from "./github/server.js";
import { linkLocked } from "./install.js";
import { REPO } from "./world.js";

export const WORKFLOW = ".github/workflows/auto-pr.yml";

export const workflowIn = (world) => parse(world.read(WORKFLOW));

// It imports JSON in a way that plain Node refuses.
const parser = await tsImport("@actions/workflow-parser", import.meta.url);

/** What GitHub's parser has against a workflow. */
export async function mistakesIn(content) {
  const { context, value } = parser.parseWorkflow(
    { name: "auto-pr.yml", content },
    new parser.NoOperationTraceWriter(),
  );
  if (value) await parser.convertWorkflowTemplate(context, value);
  return context.errors.getErrors().map(({ message }) => message);
}

function evaluate(text, contexts) {
  const cancelled = { name: "cancelled", minArgs: 0, maxArgs: 0, call: () => new data.BooleanData(false) };
  const tree = new Parser(new Lexer(text).lex().tokens, Object.keys(contexts), [cancelled]).parse();
  const values = JSON.parse(JSON.stringify(contexts), data.reviver);
  return new Evaluator(tree, values, new Map([["cancelled", cancelled]])).evaluate();
}

const fill = (text, contexts) =>
  String(text).replace(/\$\{\{(.*?)\}\}/g, (_, inner) => evaluate(inner, contexts).coerceString());

export function holds(condition, contexts) {
  return evaluate(`!!(${condition.replace(/^\$\{\{|\}\}$/g, "")})`, contexts).value;
}

export async function runnerFor(world, { installs, apiUrl = world.github.url } = {}) {
  const remote = await serveGit(world, TOKEN);
  onTestFinished(remote.close);
  const { jobs } = workflowIn(world);
  const top = join(world.top, "runner");
  const [workspace, home, script, output, summary] = ["work", "home", "step.sh", "output", "summary"].map((name) =>
    join(top, name),
  );
  const github = {
    repository: REPO,
    token: TOKEN,
    server_url: remote.url,
    event: { repository: { default_branch: "main" } },
  };
  const machine = {
    HOME: home,
    GH_TOKEN: undefined,
    GIT_ALLOW_PROTOCOL: "http",
    GITHUB_ACTIONS: "true",
    GITHUB_API_URL: apiUrl,
    GITHUB_RUN_ID: "77",
    GITHUB_REPOSITORY: REPO,
    GITHUB_WORKSPACE: workspace,
    GITHUB_OUTPUT: output,
    GITHUB_STEP_SUMMARY: summary,
    GITHUB_ENV: join(top, "env"),
    ACTIONS_RUNTIME_TOKEN: "the-runner's-own",
  };

  /** `onStep` is given each step's shell. */
  async function job(name, matrix = {}, onStep = () => {}) {
    const contexts = {
      github,
      matrix,
      secrets: { ANTHROPIC_API_KEY: "a-key" },
      runner: { environment: "self-hosted" },
    };
    rmSync(top, { recursive: true, force: true });
    for (const directory of [workspace, home]) mkdirSync(directory, { recursive: true });
    for (const file of [output, summary]) writeFileSync(file, "");
    let result = { code: 0 };
    for (const step of jobs[name].steps) {
      if (result.code !== 0 || (step.if && !holds(step.if, contexts))) continue;
      if (step.uses?.startsWith("actions/checkout@")) {
        world.gitIn(top, "clone", "--quiet", "--branch", fill(step.with.ref, contexts), world.url, workspace);
        world.gitIn(workspace, "remote", "set-url", "origin", `${remote.url}/${REPO}.git`);
        if (!installs) linkLocked(join(workspace, "scripts/auto-pr"));
      }
      const isInstalling = step.name?.startsWith("Install");
      if (!step.run || (isInstalling && !installs)) continue;
      const own = Object.entries(step.env ?? {}).map(([key, value]) => [key, fill(value, contexts)]);
      const env = isInstalling ? installs : { ...machine, ...Object.fromEntries(own) };
      writeFileSync(script, step.run);
      const shell = world.start([script], {
        command: ["bash", "--noprofile", "--norc", "-eo", "pipefail"],
        cwd: workspace,
        env,
      });
      onStep(shell);
      result = await shell.ended;
    }
    const work = /^work=(.*)$/m.exec(readFileSync(output, "utf8"))?.[1] ?? "";
    return { ...result, work, summary: readFileSync(summary, "utf8") };
  }

  /** A whole run: the listing job, then a job for each thing that it lists. */
  async function run() {
    const due = await job("due");
    const contexts = { needs: { due: { outputs: { work: due.work } } } };
    const include = jobs.work.strategy.matrix.include.replace(/^\$\{\{|\}\}$/g, "");
    const matrix = holds(jobs.work.if, contexts)
      ? JSON.parse(fill(`\${{ toJSON(${include}) }}`, contexts).replaceAll("\n", ""))
      : [];
    const worked = [];
    for (const entry of matrix) worked.push(await job("work", entry));
    const red = [due, ...worked].find(({ code }) => code !== 0);
    if (red) throw new Error(`A job is red:\n${red.output}`);
    return { due, worked, ids: matrix.map(({ id }) => id) };
  }

  return { job, run, remote };
}
