// Which runs it takes: one for each batch of issues, then merges until one set of findings is left. Each has a folder
// named after its input, so whatever is finished is found again, and a changed issue costs only its batch and the merges.
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Folder, issueFolder } from "../artifacts/folder.js";
import { ARTIFACTS_DIRECTORY } from "../artifacts/names.js";
import { chunks } from "../github/pages.js";
import { listDirectory } from "../system/files.js";
import { DAY } from "../system/time.js";
import { askAgent, fingerprint } from "../work/consult.js";
import type { Claim, Host } from "../work/job.js";
import { collisionMistakes, formatFindings, LONGEST_FINDINGS, parseFindings } from "./findings.js";
import { listOverlaps, type Overlap } from "./overlaps.js";
import { excerptsOf, type Source } from "./sources.js";

export const READINGS_DIRECTORY = `${ARTIFACTS_DIRECTORY}/insights`;

const FINDINGS = "findings.md";
const BATCH = 20;
/** The characters for a batch's artifacts, and as many as a merge's inputs can have. */
const ROOM = 150_000;
const MERGED = 10;
const KEPT_MS = 30 * DAY;

export interface Reading {
  template: "insights" | "insights-merge";
  folder: Folder;
  sources: readonly Source[];
  /** The readings that it merges. */
  parts: readonly Reading[];
  situation: Record<string, string>;
  /** Only the last is told which plans overlap, and judges collisions. */
  isLast: boolean;
}

/** Returns the last reading, which leads to all the others. */
export function planReadings(host: Host, sources: readonly Source[], overlaps: readonly Overlap[]): Reading {
  const reading = (read: readonly Source[], parts: readonly Reading[]): Reading => {
    const template = parts.length > 0 ? "insights-merge" : "insights";
    const isLast = read.length === sources.length;
    const situation = {
      "this run": isLast ? "It is the last: a person reads its findings." : "Its findings will be merged with others.",
      ...(isLast && { "files that several unfinished plans name": listOverlaps(overlaps) || "None." }),
      ...(parts.length === 0 && excerptsOf(read, ROOM)),
    };
    const { text, houseRules } = host.templates[template] ?? {};
    const inputs =
      parts.length > 0 ? parts.map(({ folder }) => folder.path.slice(-12)) : read.map((each) => each.artifacts);
    const name = `${parts.length > 0 ? "merge" : "batch"}-${fingerprint(text, houseRules, situation, inputs)}`;
    const folder = issueFolder(join(host.clone.root, READINGS_DIRECTORY, name));
    return { template, folder, sources: read, parts, situation, isLast };
  };
  let level = chunks(sources, BATCH).map((batch) => reading(batch, []));
  while (level.length > 1) {
    level = chunks(level, MERGED).flatMap((parts) => {
      const read = parts.flatMap((part) => part.sources);
      return parts.length === 1 ? parts : reading(read, parts);
    });
  }
  return level[0] as Reading;
}

/** The readings that are still to be paid for, in the order in which they can be made. */
export function dueReadings(reading: Reading): Reading[] {
  return mistakesIn(findingsOf(reading), reading).length === 0 ? [] : [...reading.parts.flatMap(dueReadings), reading];
}

export function findingsOf({ folder }: Reading): string {
  return folder.read(FINDINGS)?.body ?? "";
}

export async function makeReading(claim: Claim, reading: Reading, step: string): Promise<void> {
  const { template, folder, sources, parts } = reading;
  folder.recover();
  if (dueReadings(reading).length === 0) return;
  const merged = parts.map((part, index) => [
    `findings ${index + 1}`,
    formatFindings(parseFindings(findingsOf(part), part.sources).findings),
  ]);
  const copies = sources.flatMap(({ key, artifacts }) =>
    Object.entries(artifacts).map(([name, text]) => [`${key}/${name}`, text]),
  );
  await askAgent(
    { ...claim, folder },
    {
      template,
      step,
      artifact: FINDINGS,
      situation: { ...reading.situation, ...Object.fromEntries(merged) },
      copies: Object.fromEntries(copies),
      mistakes: (text) => mistakesIn(text, reading),
    },
  );
}

/** Removes old readings that this one no longer leads to. */
export function forgetOldReadings(root: string, last: Reading): void {
  const pathsOf = ({ folder, parts }: Reading): string[] => [folder.path, ...parts.flatMap(pathsOf)];
  const used = new Set(pathsOf(last));
  for (const name of listDirectory(join(root, READINGS_DIRECTORY))) {
    const path = join(root, READINGS_DIRECTORY, name);
    const isUnused = /^(batch|merge)-[0-9a-f]{12}$/.test(name) && !used.has(path);
    if (isUnused && statSync(path).mtimeMs < Date.now() - KEPT_MS) rmSync(path, { recursive: true });
  }
}

function mistakesIn(text: string, { sources, isLast }: Reading): string[] {
  const { findings, mistakes } = parseFindings(text, sources);
  if (isLast) return [...mistakes, ...collisionMistakes(findings)];
  const tooLong = `With each issue's full name, it has more than ${LONGEST_FINDINGS} characters.`;
  return formatFindings(findings).length > LONGEST_FINDINGS ? [...mistakes, tooLong] : mistakes;
}
