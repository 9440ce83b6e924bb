// What one step of a workflow means for the check.
import { type Call, callsOf } from "../../config/commands/calls.js";
import { workOf } from "../../config/commands/coverage.js";
import { objectionTo, PUBLISHES } from "../../config/commands/looks.js";
import { inside } from "../../config/ecosystems/ecosystem.js";
import type { Tree } from "../../config/tree.js";
import { shellQuote } from "../../text/format.js";
import type { Step } from "./workflows.js";

/** Something that CI checks. */
export interface CiCheck {
  /** As the workflow has it. */
  name: string;
  /** From the top of the repository. An action has none. */
  command?: string;
  /** Why it cannot be taken. */
  obstacle?: string;
}

const CHECK_WORD =
  /lint|test|check|\b(build|fmt|format|types?|typing|ci(?!\/)|verify|validate|vet|clippy|tsc|mypy|pyright|ruff|black|flake8|tox|nox|prettier|biome|xo|jest|mocha|ava|knip|audit|pre-commit|prek|cargo doc)\b/i;
const CHECKING_ACTION =
  /lint|check(?!out)|test|audit|deny|clippy|ruff|black|typos|spell|size|zizmor|analyze|pre-commit\/|prek|\/workflows\/(ci|run|build)/i;
const HELPER_ACTION = /setup|install|cache|upload|download|report|publish|label|toolchain/i;
const SHELL_CHORE = /^(git|jq|find|curl|wget|tar|unzip|xargs|timeout|sudo apt\S*) /;
const SECRET = /\$\{\{.*\b(secrets|github\W+token)\b/is;
const NOT_FOR_PULL_REQUESTS =
  /event_name *== *'(?!pull_request)|event_name *!= *'pull_request|refs\/tags|github\.ref *==|failure\(\)/;
const SHELL_SYNTAX =
  /[$`<>]|[^\n -~]|&(?<!&&)(?!&)|^\s*(if|for|while|case|export|source|\.|pushd|[({]|\w+=\S*$)(\s|$)/m;

export function checksOf(top: Tree, step: Step): CiCheck[] {
  const { run, uses, condition, job } = step;
  const isElsewhere = job.steps?.some(
    (each) => each.with && "repository" in each.with && !each.with.repository?.includes("${{"),
  );
  const isForOtherEvents = NOT_FOR_PULL_REQUESTS.test(condition) && !/== *'pull_request'/.test(condition);
  if (job.environment || isElsewhere || isForOtherEvents) return [];
  if (!run) {
    const name = uses?.split("@")[0] ?? "";
    const obstacle = job.uses ? "another repository's workflow" : "an action";
    return CHECKING_ACTION.test(name) && !HELPER_ACTION.test(name) ? [{ name, obstacle }] : [];
  }
  const tree = top.at(step.directory);
  const script = run.replace(/\s*\\\n\s*/g, " ").replace(/(^|\s)#[^"'\n]*$|^\s*#.*/gm, "");
  const calls = callsOf(tree, script);
  if (objectionTo(calls) === PUBLISHES) return [];
  const obstacle = obstacleOf(step, tree, script, calls);
  let here = tree.directory.includes("${{") ? top : tree;
  return script.split(/\n|&&/).flatMap((piece) => {
    const line = piece.trim();
    const target = /^cd ([\w./-]+)$/.exec(line)?.[1];
    if (target) here = here.at(target);
    const work = workOf(here, line).filter(({ text }) => !SHELL_CHORE.test(text));
    const isCheck = [line, ...work.map(({ text }) => text)].some((text) => CHECK_WORD.test(text));
    if (work.length === 0 || /:fix\b/.test(line) || !isCheck) return [];
    const command = inside(here, `${variablesOf(step)}${line}`);
    const isTracked = here.files().length > 0;
    return {
      name: line,
      command,
      obstacle:
        obstacle ?? objectionTo(callsOf(here, line)) ?? (isTracked ? undefined : "runs outside the tracked files"),
    };
  });
}

function obstacleOf(
  { env, job, shell, run, condition }: Step,
  tree: Tree,
  script: string,
  calls: Call[],
): string | undefined {
  const values = Object.values(env).join("\n");
  const machine = `${typeof job["runs-on"] === "string" ? job["runs-on"] : ""} ${condition.replace(/!= *'[^']*'/g, "")}`;
  if (SECRET.test(`${run}\n${values}`)) return "needs a secret";
  if (objectionTo(calls) === "uses sudo") return "uses sudo";
  // What a reusable workflow is handed may be a secret.
  if (`${script}${tree.directory}`.includes("${{") || /\binputs\./.test(values))
    return "depends on a workflow expression";
  if (job.services) return "needs a service";
  if (job.steps?.some(({ uses }) => uses?.includes("download-artifact"))) return "needs files from another job";
  if (/\bmatrix\./.test(condition)) return "for one entry of a matrix";
  if (/windows|macos/i.test(machine) || !/^(ba)?sh\b/.test(shell)) return "for another system";

  const changesDirectory = /\bcd /.test(script.replace(/(^|&&)\s*cd [\w./-]+ *(?=&&|$)/gm, ""));
  return changesDirectory || SHELL_SYNTAX.test(script) || /[^ -~]/.test(tree.directory)
    ? "part of a shell script"
    : undefined;
}

/** Those with a plain value that may change the result. */
function variablesOf({ env }: Step): string {
  return Object.entries(env)
    .filter(([name, value]) => /^[A-Za-z_]\w*$/.test(name) && /^[ -#%-~]+$/.test(value ?? ""))
    .filter(([name]) => !/^CI$|COLOR|BACKTRACE|INCREMENTAL|VERSION|RETR|TELEMETRY|FORMAT|^CIBW/i.test(name))
    .map(([name, value]) => `${name}=${shellQuote(String(value))} `)
    .join("");
}
