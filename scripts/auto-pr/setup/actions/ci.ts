import { join } from "node:path";
import { OWN_WORKFLOW } from "../../github/checks.js";
import { listDirectory, readIfPresent } from "../../system/files.js";
import { eventsOf, parseYaml } from "../ci/workflows.js";

const DIRECTORY = ".github/workflows";
export const WORKFLOW_FILE = `${OWN_WORKFLOW}.yml`;
export const WORKFLOW_PATH = `${DIRECTORY}/${WORKFLOW_FILE}`;

const CI_EVENTS = ["push", "pull_request", "pull_request_target"];

/** The names of the host's workflows that run for a pull request's commits. */
export function ciWorkflows(root: string): string[] {
  const files = listDirectory(join(root, DIRECTORY)).filter((file) => /\.ya?ml$/.test(file) && file !== WORKFLOW_FILE);
  const names = files.sort().flatMap((file) => {
    const { name, on } = parseYaml(String(readIfPresent(join(root, DIRECTORY, file)))) ?? {};
    // GitHub names a workflow that has no name by its path.
    return CI_EVENTS.some((event) => eventsOf(on).includes(event)) ? [String(name ?? `${DIRECTORY}/${file}`)] : [];
  });
  return [...new Set(names)].filter((name) => name !== OWN_WORKFLOW && !name.includes("${{"));
}
