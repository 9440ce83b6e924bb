// Files that init makes to measure and that the operator may then edit. Each ends in a hash of the rest, which tells
// the next init whether writing it again would lose anything.
import { basename, resolve } from "node:path";
import type { Agent } from "../agents/agent.js";
import type { Settings } from "../config/schema.js";
import { readIfPresent } from "../system/files.js";
import { hash } from "./copy.js";
import { backupDirectory, type Edit } from "./edit.js";

/** What a workflow or a service is made for. */
export interface Project {
  root: string;
  settings: Settings;
  /** The agents that the settings can lead to. */
  agents: Agent[];
}

interface Generated {
  path: string;
  text: string;
  /** Ends the sentence "Wrote <path>, which …". */
  purpose: string;
}

const SEAL = /^.*auto-pr init writes this file again only while it is unedited: (\w+).*\r?\n?/m;

export function generatedEdits(root: string, { path, text, purpose }: Generated): Edit[] {
  const seal = `auto-pr init writes this file again only while it is unedited: ${hash(text)}`;
  const content = `${text}${text.startsWith("<?xml") ? `<!-- ${seal} -->` : `# ${seal}`}\n`;
  const present = readIfPresent(resolve(root, path))?.toString();
  if (present === undefined) return [{ path, content, says: `Wrote ${path}, which ${purpose}.` }];
  const sealed = SEAL.exec(present)?.[1];
  const isEdited = !isUnedited(present);
  if (sealed === hash(text)) return isEdited ? [{ path, says: `Kept your ${path}.` }] : [];
  if (!isEdited) return [{ path, content, says: `Updated ${path}, which ${purpose}.` }];
  const aside = `${backupDirectory()}/new/${basename(path)}`;
  return [{ path: aside, content, says: `Kept your ${path}. Compare it with what init would write now: ${aside}` }];
}

export function isUnedited(text: string): boolean {
  return SEAL.exec(text)?.[1] === hash(text.replace(SEAL, ""));
}
