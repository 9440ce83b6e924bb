// The text of the workflow. No expression may go into a `run:`, where its value would be read as shell.

import type { Settings } from "../../config/schema.js";
import { USUAL_PREFIX } from "../../config/schema.js";
import { OWN_WORKFLOW } from "../../github/checks.js";
import { labelName } from "../../github/labels.js";
import { shellQuote } from "../../text/format.js";
import { START } from "../manifest.js";
import type { AgentNeeds, Toolchain } from "./toolchain.js";

interface Workflow {
  settings: Settings;
  /** The names of the host's CI workflows. */
  ci: string[];
  toolchain: Toolchain;
  agents: AgentNeeds;
}

const expression = (text: string): string => `\${{ ${text} }}`;
const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const indented = (spaces: number, lines: readonly string[]): string =>
  lines.map((line) => `\n${" ".repeat(spaces)}${line}`).join("");

const RUNS_ON = `runs-on: ${expression("vars.AUTO_PR_RUNNER || 'ubuntu-latest'")}`;
const DEFAULT_BRANCH = expression("github.event.repository.default_branch");
const OWN_TEXT = literal("<!-- auto-pr:");
const BOT = { NAME: "github-actions[bot]", EMAIL: "41898282+github-actions[bot]@users.noreply.github.com" };

/** The first entry switches the runner's own helpers off, so that none of them stores the token. */
const CREDENTIALS = [
  `GH_TOKEN: ${expression("secrets.AUTO_PR_TOKEN || github.token")}`,
  "# Git gets the token from this step's environment. It is in no file, and auto-pr does not pass it to the agent.",
  "GIT_CONFIG_COUNT: 2",
  "GIT_CONFIG_KEY_0: credential.helper",
  'GIT_CONFIG_VALUE_0: ""',
  `GIT_CONFIG_KEY_1: credential.${expression("github.server_url")}.helper`,
  `GIT_CONFIG_VALUE_1: '!f() { echo username=x-access-token; echo "password=$GH_TOKEN"; }; f'`,
];

/** Ubuntu withholds them. Only a runner that is thrown away is changed; `-e` skips a key that its kernel lacks. */
const USER_NAMESPACES = [
  "- name: Allow the user namespaces that a sandbox needs",
  "  if: runner.os == 'Linux' && runner.environment == 'github-hosted'",
  "  run: sudo sysctl -e -w kernel.unprivileged_userns_clone=1 kernel.apparmor_restrict_unprivileged_userns=0",
];

const BUBBLEWRAP = [
  "- name: Install the sandbox",
  "  if: runner.os == 'Linux' && runner.environment == 'github-hosted'",
  "  run: sudo apt-get update -qq && sudo apt-get install -y -qq bubblewrap",
];

export function workflowText(workflow: Workflow): string {
  return `# Takes labelled issues to pull requests. Written by \`auto-pr init --actions\`; edit it as you like.
# Keep this name: by it, auto-pr tells these jobs from your CI.
name: ${OWN_WORKFLOW}

on:
  issues:
    types: [labeled]
  issue_comment:
    types: [created]
  pull_request:
    types: [closed, labeled]
  pull_request_review:
    types: [submitted]
  pull_request_review_comment:
    types: [created]${indented(2, ciTrigger(workflow))}
  check_suite:
    types: [completed]
  schedule:
    - cron: "7,37 * * * *"
  workflow_dispatch:

permissions: {}

defaults:
  run:
    shell: bash

jobs:
${[relayJob, dueJob, workJob].map((job) => job(workflow)).join("\n\n")}
`;
}

/** GitHub reads the names as patterns, and refuses the whole workflow over one such as `C++`. */
function ciTrigger({ ci: names, settings }: Workflow): string[] {
  if (names.length === 0) return [];
  const patterns = names.map((name) => JSON.stringify(name.replace(/[\\*?+![\]]/g, "\\$&")));
  return [
    "workflow_run:",
    `  workflows: [${patterns.join(", ")}]`,
    "  types: [completed]",
    `  branches: ${JSON.stringify(prefixesOf(settings).map((prefix) => `${prefix.replaceAll("+", "\\+")}**`))}`,
  ];
}

/** Pull requests from before `branchPrefix` was set are still cared for. */
function prefixesOf({ branchPrefix }: Settings): string[] {
  return [...new Set([USUAL_PREFIX, branchPrefix])];
}

function isOurs(branch: string, settings: Settings): string {
  const tests = prefixesOf(settings).map((prefix) => `startsWith(${branch}, ${literal(prefix)})`);
  return tests.length > 1 ? `(${tests.join(" || ")})` : tests.join();
}

function relayJob({ settings }: Workflow): string {
  return `  # A run for a pull request uses that branch's copy of this file, and its jobs count among that pull request's checks.
  # So all that it does is start a run on the default branch. A fork's pull request waits for the schedule.
  relay:
    if: >-
      github.event.pull_request.head.repo.full_name == github.repository && (
      (github.event_name == 'pull_request' && (github.event.action == 'closed' ||
      github.event.label.name == ${literal(labelName(settings.triggerLabel, "review"))})) ||
      (${isOurs("github.event.pull_request.head.ref", settings)} && (
      (github.event_name == 'pull_request_review_comment' && !startsWith(github.event.comment.body, ${OWN_TEXT})) ||
      (github.event_name == 'pull_request_review' && !startsWith(github.event.review.body, ${OWN_TEXT}) &&
      (github.event.review.body || github.event.review.state != 'commented')))))
    ${RUNS_ON}
    timeout-minutes: 5
    permissions:
      actions: write
    steps:
      - name: Start a run on the default branch
        env:
          GH_TOKEN: ${expression("github.token")}
          REF: ${expression("toJSON(github.event.repository.default_branch)")}
        run: |
          echo "authorization: Bearer $GH_TOKEN" |
            curl --fail --silent --show-error --retry 3 --header @- --data "{\\"ref\\": $REF}" \\
              "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/actions/workflows/${OWN_WORKFLOW}.yml/dispatches"`;
}

function dueJob(workflow: Workflow): string {
  const trigger = literal(workflow.settings.triggerLabel);
  const script = [`work=$(${START} due) || code=$?`, 'echo "work=$work" >> "$GITHUB_OUTPUT"'];
  return `  # An event only says when to look. What is due, and on whose word, is read from GitHub.
  due:
    if: >-
      github.event_name == 'schedule' || github.event_name == 'workflow_dispatch' ||
      (github.event_name == 'issues' && github.event.label.name == ${trigger}) ||
      (github.event_name == 'issue_comment' && !startsWith(github.event.comment.body, ${OWN_TEXT}) &&
      (contains(github.event.comment.body, '/auto-pr') ||
      (github.event.issue.pull_request && contains(github.event.issue.labels.*.name, ${trigger})))) ||
      (github.event_name == 'workflow_run' && github.event.workflow_run.head_repository.full_name == github.repository) ||
      (github.event_name == 'check_suite' && ${isOurs("github.event.check_suite.head_branch", workflow.settings)})
    ${RUNS_ON}
    timeout-minutes: 15
    concurrency:
      group: auto-pr-due
      cancel-in-progress: false
    permissions:${permissions("read")}
    outputs:
      work: ${expression("steps.list.outputs.work")}
    steps:${preparation(workflow)}
      - name: List the work that is due
        id: list
        env:${indented(10, CREDENTIALS)}
        run: |${indented(10, guarded(script))}`;
}

function workJob(workflow: Workflow): string {
  const { packages, secrets, userNamespaces } = workflow.agents;
  const { manager } = workflow.toolchain;
  const { sandbox } = workflow.settings;
  const install = [
    ...(manager ? ["- name: Install the package manager", `  run: ${manager}`] : []),
    ...(packages.length > 0 ? ["- name: Install the agent", `  run: npm install --global ${packages.join(" ")}`] : []),
    ...(sandbox ? BUBBLEWRAP : []),
    ...(userNamespaces || sandbox ? USER_NAMESPACES : []),
  ];
  const env = [
    `ISSUE: ${expression("matrix.id")}`,
    ...secrets.map((name) => `${name}: ${expression(`secrets.${name}`)}`),
    ...["AUTHOR", "COMMITTER"].flatMap((role) =>
      Object.entries(BOT).map(([field, value]) => `GIT_${role}_${field}: ${value}`),
    ),
    ...CREDENTIALS,
  ];
  const script = [
    "# A cancel or a timeout signals only this shell. Passed on, it lets auto-pr push its work and free its claim.",
    `trap 'trap "" INT TERM; kill -TERM $!; wait $!; exit' INT TERM`,
    `${START} --once --only "$ISSUE" &`,
    "wait $! || code=$?",
  ];
  return `  work:
    name: ${expression("matrix.id || 'work'")}
    needs: due
    # Even if one repository of several could not be read.
    if: ${expression("!cancelled() && startsWith(needs.due.outputs.work, '[{')")}
    strategy:
      fail-fast: false
      max-parallel: ${Math.max(workflow.settings.concurrency, 2)}
      matrix:
        include: ${expression("fromJSON(needs.due.outputs.work)")}
    ${RUNS_ON}
    timeout-minutes: 355
    concurrency:
      group: auto-pr-${expression("matrix.key")}
      cancel-in-progress: false
    permissions:${permissions("write")}
    steps:${preparation(workflow)}${indented(6, install)}
      # Install here whatever else your check needs.
      - name: Work on the issue
        timeout-minutes: 330
        env:${indented(10, env)}
        run: |${indented(10, guarded(script))}`;
}

function permissions(access: "read" | "write"): string {
  return indented(6, [
    ...["contents", "issues", "pull-requests"].map((name) => `${name}: ${access}`),
    ...["checks", "statuses", ...(access === "write" ? ["actions"] : [])].map((name) => `${name}: read`),
  ]);
}

function preparation({ settings, toolchain }: Workflow): string {
  const rename = settings.remote === "origin" ? [] : [`git remote rename origin ${shellQuote(settings.remote)}`];
  return `
      - name: Forget the last job's clone
        if: runner.environment == 'self-hosted'
        run: rm -rf "$GITHUB_WORKSPACE/.git"
      - uses: actions/checkout@v6
        with:
          ref: ${DEFAULT_BRANCH}
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: ${toolchain.node}
          package-manager-cache: false
      - name: Install auto-pr's packages
        run: |${indented(10, [...rename, `${START} --version`])}`;
}

/** `lines` start the tool, and leave its exit code in `code` unless that is 0. */
function guarded(lines: readonly string[]): string[] {
  return [
    "# Nothing that an issue or the agent says may act as a workflow command.",
    "exec 2>&1",
    "code=0 quiet=$(node -p 'crypto.randomUUID()')",
    'echo "::stop-commands::$quiet"',
    ...lines,
    'echo "::$quiet::"',
    'if [ "$code" = 75 ]; then echo "::notice::Postponed. A later run goes on."; else exit "$code"; fi',
  ];
}
