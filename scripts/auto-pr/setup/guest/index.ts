// Keeps auto-pr's folders out of the host's linters, formatters, workspaces and published packages.
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Clone } from "../../git/clone.js";
import { isPackageRoot } from "../../start/packages.js";
import { asProblem } from "../../system/problem.js";
import type { Edit } from "../edit.js";
import { type Change, type HostFiles, type Rules, readHostFiles, TOOL } from "./host-files.js";
import { LINTERS } from "./linters.js";
import { PACKAGING } from "./packaging.js";

interface Notice {
  what: string;
  remedy: string;
}

/** Packaging comes last, since it also leaves out the ignore files that are made for the linters. */
const RULES: Rules = { ...LINTERS, ...PACKAGING };

/** What is still to do in a clone that has a copy. */
export async function guestNotices({ root }: Clone): Promise<Notice[]> {
  if (isPackageRoot(root) || !existsSync(join(root, TOOL, "bin.js"))) return [];
  const host = readHostFiles(root);
  return Object.entries(RULES).flatMap(([tool, rule]): Notice[] => {
    try {
      const changes = rule(host);
      const byHand = changes.filter(({ content }) => content === undefined).map((each) => noticeFor(tool, each));
      if (byHand.length > 0 || changes.length === 0) return byHand;
      const paths = changes.map(({ path }) => path).join(", ");
      return [{ what: reaches(tool), remedy: `Run \`node ${TOOL}/bin.js init\`, which sees to it in ${paths}.` }];
    } catch (error) {
      const { message, details } = asProblem(error);
      const what = `${reaches(tool)}, unless its settings say otherwise: ${message}`;
      return [{ what, remedy: details.detail ?? "Correct it." }];
    }
  });
}

/** The edits that are safe to make, and notices for the rest. */
export function planGuest(host: HostFiles): { edits: Edit[]; notices: Notice[] } {
  const edits: Edit[] = [];
  const notices: Notice[] = [];
  for (const [tool, rule] of Object.entries(RULES)) {
    const changes = rule(host);
    const made = changes.filter(({ content }) => content !== undefined);
    const says = `Kept auto-pr's files out of ${tool}: ${made.map(({ path }) => path).join(", ")}`;
    for (const { path, content } of made) edits.push({ path, content, says });
    host.apply(made);
    notices.push(...changes.filter((each) => !made.includes(each)).map((each) => noticeFor(tool, each)));
  }
  return { edits, notices };
}

function noticeFor(tool: string, { path, add }: Change): Notice {
  return { what: reaches(tool), remedy: `Add to ${path}: ${add}` };
}

function reaches(tool: string): string {
  return `auto-pr's files are not kept out of ${tool}`;
}
