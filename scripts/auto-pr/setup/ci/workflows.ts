// The host's workflows, and their steps that run for a pull request. A workflow is data: only the fields below are read.
import { join, posix } from "node:path";
import { z } from "zod";
import type { Tree } from "../../config/tree.js";
import { OWN_WORKFLOW } from "../../github/checks.js";
import { listDirectory, readIfPresent } from "../../system/files.js";
import { yamlMap } from "../parse.js";

const DIRECTORY = ".github/workflows";
export const WORKFLOW_PATH = `${DIRECTORY}/${OWN_WORKFLOW}.yml`;
const CI_EVENTS = ["push", "pull_request", "pull_request_target"];

const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const text = scalar.nullish();
/** An expression may stand for the whole map. */
const variables = z.union([z.record(z.string(), text), scalar.transform((all) => ({ all }))]).nullish();
const place = z.object({ "working-directory": text, shell: text });
const shared = { env: variables, defaults: z.object({ run: place.nullish() }).nullish() };
const stepSchema = place.extend({ run: text, uses: text, if: text, env: variables, with: variables });
const jobSchema = z.object({
  ...shared,
  if: text,
  uses: text,
  steps: z.array(stepSchema).nullish(),
  "runs-on": z.unknown().optional(),
  environment: z.unknown().optional(),
  services: z.unknown().optional(),
});
const workflowSchema = z.object({ ...shared, jobs: z.record(z.string(), jobSchema) });

export interface Step {
  file: string;
  run?: string | null;
  uses?: string | null;
  /** With those of its job and its workflow. */
  env: Record<string, string | null | undefined>;
  directory: string;
  shell: string;
  /** Its `if`, and its job's. */
  condition: string;
  job: z.output<typeof jobSchema>;
}

export function pullRequestSteps(top: Tree): { steps: Step[]; broken: string[] } {
  const broken = new Set<string>();
  const seen = new Set<string>();
  const stepsOf = (file: string): Step[] => {
    if (seen.has(file)) return [];
    seen.add(file);
    const workflow = workflowSchema.safeParse(yamlMap(top.text(file))).data;
    if (!workflow) broken.add(file);
    return Object.values(workflow?.jobs ?? {}).flatMap((job) => {
      const local = /^[.$]\/(.*)/.exec(job.uses ?? "")?.[1];
      if (local) return stepsOf(local).map((step) => ({ ...step, condition: `${job.if ?? ""} ${step.condition}` }));
      return (job.steps ?? [{ uses: job.uses }]).map((step): Step => {
        const nearest = { ...workflow?.defaults?.run, ...job.defaults?.run, ...step };
        return {
          file,
          job,
          run: step.run,
          uses: step.uses,
          env: { ...workflow?.env, ...job.env, ...step.env },
          directory: nearest["working-directory"] ?? ".",
          shell: nearest.shell ?? "bash",
          condition: `${job.if ?? ""} ${step.if ?? ""}`,
        };
      });
    });
  };
  const files = top.files().filter((file) => isHostWorkflow(file) && mayRunForPullRequests(yamlMap(top.text(file))));
  const steps = files.flatMap(stepsOf);
  return { steps, broken: [...broken] };
}

/** The names of the host's workflows, tracked or not, that run for a pull request's commits. */
export function ciWorkflows(root: string): string[] {
  const files = listDirectory(join(root, DIRECTORY)).sort();
  const paths = files.map((name) => `${DIRECTORY}/${name}`).filter(isHostWorkflow);
  const names = paths.flatMap((path) => {
    const { name, on } = yamlMap(String(readIfPresent(join(root, path)))) ?? {};
    // GitHub names a workflow that has no name by its path.
    return CI_EVENTS.some((event) => eventsOf(on).includes(event)) ? [String(name ?? path)] : [];
  });
  return [...new Set(names)].filter((name) => name !== OWN_WORKFLOW && !name.includes("${{"));
}

function isHostWorkflow(path: string): boolean {
  return posix.dirname(path) === DIRECTORY && /\.ya?ml$/.test(path) && path !== WORKFLOW_PATH;
}

function eventsOf(on: unknown): unknown[] {
  return typeof on === "string" || Array.isArray(on) ? [on].flat() : Object.keys(on ?? {});
}

/** A push to any branch counts too. */
function mayRunForPullRequests(workflow: Record<string, unknown> | undefined): boolean {
  if (!workflow) return true;
  const events = eventsOf(workflow.on);
  const { branches, tags } = Object(Object(workflow.on).push);
  const isForAll = branches ? [branches].flat().includes("**") : !tags;
  return events.includes("pull_request") || (events.includes("push") && isForAll);
}
