import { join } from "node:path";
import matter from "gray-matter";
import { OWN_WORKFLOW } from "../../github/checks.js";
import { listDirectory, readIfPresent } from "../../system/files.js";

const DIRECTORY = ".github/workflows";
export const WORKFLOW_FILE = `${OWN_WORKFLOW}.yml`;
export const WORKFLOW_PATH = `${DIRECTORY}/${WORKFLOW_FILE}`;

const CI_EVENTS = ["push", "pull_request", "pull_request_target"];

/** The names of the host's workflows that run for a pull request's commits. */
export function ciWorkflows(root: string): string[] {
  const files = listDirectory(join(root, DIRECTORY)).filter((file) => /\.ya?ml$/.test(file) && file !== WORKFLOW_FILE);
  const names = files.sort().flatMap((file) => {
    const { name, on } = readWorkflow(join(root, DIRECTORY, file));
    const events = typeof on === "string" || Array.isArray(on) ? [on].flat() : Object.keys(on ?? {});
    // GitHub names a workflow that has no name by its path.
    return events.some((event) => CI_EVENTS.includes(event)) ? [String(name ?? `${DIRECTORY}/${file}`)] : [];
  });
  return [...new Set(names)].filter((name) => name !== OWN_WORKFLOW && !name.includes("${{"));
}

/** A file that is not YAML is no workflow to GitHub either. */
function readWorkflow(path: string): { name?: unknown; on?: string | string[] | object } {
  try {
    const yaml = String(readIfPresent(path)).replace(/^\uFEFF|^---.*$/gm, "");
    return matter(`---\n${yaml}\n---\n`, {}).data;
  } catch {
    return {};
  }
}
