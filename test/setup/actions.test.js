import { expect, test } from "vitest";
import { holds, mistakesIn, WORKFLOW, workflowIn } from "../support/actions.js";
import { PINNED } from "../support/clis/install.js";
import { emptyWorld, setUp, withPullRequest } from "../support/testing.js";

const LABEL = "bot's job";
const CI = {
  ".github/workflows/ci.yml": "---\nname: C++ [all]\non: [pull_request]\n",
  ".github/workflows/lint.yaml": "on:\n  push:\n",
  ".github/workflows/nightly.yml": "name: Nightly\non: schedule\n",
  ".github/workflows/broken.yml": "on: [",
};

const pull = (repo = "acme/app", ref = "auto-pr/app/issue-1") => ({ head: { ref, repo: { full_name: repo } } });
const OWN = "<!-- auto-pr:paused 1 -->\nSay `/auto-pr continue`.";
/** An event, and the job that it starts. */
const EVENTS = [
  ["schedule", {}, "due"],
  ["workflow_dispatch", {}, "due"],
  ["issues", { label: { name: LABEL } }, "due"],
  ["issues", { label: { name: `${LABEL}:working` } }],
  ["issue_comment", { comment: { body: "Fine.\n/auto-pr continue" }, issue: {} }, "due"],
  ["issue_comment", { comment: { body: OWN }, issue: {} }],
  ["issue_comment", { comment: { body: "Me too" }, issue: { labels: [{ name: LABEL }] } }],
  ["issue_comment", { comment: { body: "Rename it" }, issue: { pull_request: {}, labels: [{ name: LABEL }] } }, "due"],
  ["workflow_run", { workflow_run: { head_repository: { full_name: "acme/app" } } }, "due"],
  ["workflow_run", { workflow_run: { head_repository: { full_name: "fork/app" } } }],
  ["check_suite", { check_suite: { head_branch: "auto-pr/app/issue-1" } }, "due"],
  ["check_suite", { check_suite: { head_branch: "main" } }],
  ["pull_request", { action: "closed", pull_request: pull() }, "relay"],
  ["pull_request", { action: "labeled", label: { name: LABEL }, pull_request: pull() }],
  [
    "pull_request",
    { action: "labeled", label: { name: `${LABEL}:review` }, pull_request: pull("acme/app", "x") },
    "relay",
  ],
  ["pull_request", { action: "labeled", label: { name: `${LABEL}:review` }, pull_request: pull("fork/app") }],
  ["pull_request_review", { review: { state: "approved", body: null }, pull_request: pull() }, "relay"],
  ["pull_request_review", { review: { state: "commented", body: null }, pull_request: pull() }],
  ["pull_request_review", { review: { state: "approved" }, pull_request: pull("fork/app") }],
  ["pull_request_review", { review: { state: "approved" }, pull_request: pull("acme/app", "x") }],
  ["pull_request_review_comment", { comment: { body: "Why?" }, pull_request: pull() }, "relay"],
  ["pull_request_review_comment", { comment: { body: OWN }, pull_request: pull() }],
];

test("writes a workflow that GitHub's parser takes, that starts on the right events, and that has least access", async () => {
  const settings = { triggerLabel: LABEL, agent: ["claude", "codex", "opencode", "gemini", "copilot"] };
  const world = await emptyWorld({ settings, moreFiles: { ...CI, "pnpm-lock.yaml": "lockfileVersion: '9.0'\n" } });
  expect(await world.exits(0, "init", "--actions", "--dry-run")).toContain(WORKFLOW);
  expect(world.git("status", "--porcelain")).toBe("");
  expect(await world.exits(0, "init", "--actions")).toContain("secret CODEX_API_KEY");
  const text = world.read(WORKFLOW);
  expect(await mistakesIn(text)).toEqual([]);
  expect(await mistakesIn(text.replace("fail-fast", "failfast"))).toEqual([expect.stringContaining("failfast")]);
  expect(await mistakesIn(text.replace("!cancelled()", "secrets.X"))).toEqual([expect.stringContaining("secrets")]);

  const { on, permissions, jobs } = workflowIn(world);
  expect(Object.keys(on).sort()).toEqual([...new Set(EVENTS.map(([name]) => name))].sort());
  expect(on.workflow_run.workflows).toEqual(["C\\+\\+ \\[all\\]", ".github/workflows/lint.yaml"]);
  for (const [name, event, job] of EVENTS) {
    const github = { event_name: name, event, repository: "acme/app" };
    const started = ["relay", "due"].filter((each) => holds(jobs[each].if, { github }));
    expect(started, JSON.stringify(github)).toEqual(job ? [job] : []);
  }
  expect(["", "[]"].map((work) => holds(jobs.work.if, { needs: { due: { outputs: { work } } } }))).toEqual([
    false,
    false,
  ]);
  expect([permissions, new Set(Object.values(jobs.due.permissions))]).toEqual([{}, new Set(["read"])]);
  const steps = Object.values(jobs).flatMap((job) => job.steps);
  const scripts = steps.map(({ run }) => run).join("\n");
  expect(scripts).not.toMatch(/\$\{\{|--issue/);
  expect(scripts).toContain("npm install --global pnpm@10");
  for (const [name, version] of Object.entries(PINNED)) expect(scripts).toContain(`${name}@${version}`);
  const sandbox = jobs.work.steps.find(({ run }) => run?.includes("sysctl"));
  expect(sandbox.run).toMatch(/unprivileged_userns_clone=1.*apparmor_restrict_unprivileged_userns=0/s);
  const runsOn = (environment) => holds(sandbox.if, { runner: { os: "Linux", environment } });
  expect(["github-hosted", "self-hosted"].map(runsOn)).toEqual([true, false]);
  const checkouts = steps.filter(({ uses }) => uses?.includes("checkout"));
  expect(checkouts.map((step) => step.with["persist-credentials"])).toEqual([false, false]);
});

test("brings an unedited workflow up to date, keeps an edited one, and edits no settings that it cannot follow", async () => {
  const world = await emptyWorld({ settings: null });
  const settings = "scripts/auto-pr/auto-pr.config.ts";
  await world.exits(0, "init", "--actions");
  expect(world.read(settings)).toContain("= {\n  shared: true,\n  //");
  expect(world.read(WORKFLOW)).toMatch(/apt-get install .*bubblewrap[\s\S]*restrict_unprivileged_userns=0/);
  expect(await mistakesIn(world.read(WORKFLOW))).toEqual([]);
  world.write(CI);
  expect(await world.exits(0, "init", "--actions")).toContain(`Updated ${WORKFLOW}`);

  const mine = {
    [WORKFLOW]: `${world.read(WORKFLOW)}# Mine.\n`,
    [settings]: 'const base = {};\nexport const config = { ...base, triggerLabel: "go" };\n',
  };
  world.write(mine);
  const output = await world.exits(0, "init", "--actions");
  expect(output).toContain(`Put \`shared: true,\` into the settings in ${settings}`);
  expect(world.read(/Kept your .* (\S+)/.exec(output)[1])).toContain("== 'go'");
  for (const [path, content] of Object.entries(mine)) expect(world.read(path)).toBe(content);
});

test("asks for no budget that could not see the agent's runs", async () => {
  const world = await emptyWorld({ settings: { agent: "codex" } });
  const next = await world.exits(0, "init", "--actions");
  expect(next).toContain("Set a spending limit with the provider of codex");
  expect(next).not.toContain("Set a budget");
});

test("installs nothing but the copy's packages and the agent in a repository with no package.json", async () => {
  const world = await emptyWorld();
  await world.exits(0, "init", "--actions");
  const steps = workflowIn(world).jobs.work.steps.filter(({ name }) => name?.startsWith("Install"));
  expect(steps.map(({ run }) => run.trim())).toEqual([
    "node scripts/auto-pr/bin.js --version",
    expect.stringMatching(/^npm install --global @anthropic-ai\S+$/),
  ]);
  expect(world.read(WORKFLOW)).not.toContain("sudo");
});

test("due lists what is ready with no agent, and leaves out the untrusted, and on Actions the private", async () => {
  const repos = [{ repo: "acme/app" }, { repo: "acme/plans" }];
  const world = await setUp({ settings: { repos } });
  world.issue({ labelledBy: "stranger" });
  world.github.addRepo("acme/plans", { isPrivate: true });
  world.github.addIssue("acme/plans", { title: "Hush", body: "Hush" });
  world.github.addPullRequest(world.repo, { headRefName: "main" }).label("auto-pr:review", "stranger");
  const due = (env) => world.start(["due"], { env: { PATH: world.bin, ...env } }).ended;
  const ids = ({ stdout }) => JSON.parse(stdout).map(({ id }) => id);

  const plain = await due();
  expect(JSON.parse(plain.stdout)).toEqual([
    { id: "acme/app#1", key: "app/issue-1" },
    { id: "acme/plans#1", key: "plans/issue-1" },
  ]);
  expect(plain.stderr).toContain("acme/app#2 left alone: the label auto-pr was set by stranger");
  expect(await due({ GITHUB_ACTIONS: "true" })).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("shared: true"),
  });

  world.configure({ repos, shared: true });
  world.repo.hidesPermissions = true;
  const listed = await due({ GITHUB_ACTIONS: "true" });
  expect(ids(listed)).toEqual(["acme/app#5001", "acme/app#1", "acme/app#2"]);
  expect(listed.stderr).toContain("the issues of acme/plans are left out");
  expect(listed.output).not.toMatch(/Hush|plans#/);
  expect(world.github.calls.filter(({ isWrite }) => isWrite)).toEqual([]);
});

test("--only takes one issue and approves nothing, and the workflow's own jobs are not taken for CI", async () => {
  const world = await withPullRequest({ settings: { merge: { when: "green" } } });
  world.issue({ number: 2, labelledBy: "stranger" });
  world.issue({ number: 3 });
  expect(await world.exits(0, "--once", "--only", "acme/app#2")).toContain("was set by stranger");
  expect(await world.exits(2, "--only", "acme/app#2")).toContain("goes with --once");
  expect(await world.exits(2, "--once", "--only", "acme/other#2")).toContain("not one of the repositories");

  const checkSuite = {
    app: { slug: "github-actions" },
    workflowRun: { event: "pull_request_review", workflow: { name: "auto-pr" } },
  };
  world.repo.ci = () => ["SUCCESS", "FAILURE"].map((conclusion) => ({ name: conclusion, conclusion, checkSuite }));
  expect(await world.exits(0, "--once", "--only", "acme/app#1")).toContain("no check has passed on it");
  expect([world.agent.runs, world.pullRequest.state]).toEqual([[], "OPEN"]);
});
