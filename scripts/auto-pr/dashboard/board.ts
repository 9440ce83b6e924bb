// Every issue: what the folders say now, and what GitHub said last.
import { lstatSync } from "node:fs";
import { basename, join } from "node:path";
import { ARTIFACTS_DIRECTORY, FILE } from "../artifacts/names.js";
import { folderReader } from "../overview/folders.js";
import type { Connect } from "../overview/github.js";
import { askGitHub, type OnGitHub, withGitHubSide } from "../overview/github.js";
import { forPerson, inReadingOrder, type Row } from "../overview/row.js";
import { leniently } from "../system/lenient.js";
import { MINUTE, SECOND } from "../system/time.js";
import type { Host } from "../work/job.js";

export interface Board {
  /** The clone's directory, to tell two dashboards apart. */
  name: string;
  triggerLabel: string;
  rows: Row[];
  /** Why GitHub's side is missing, if it is. */
  offline: string | null;
}

const LOOK_EVERY_MS = MINUTE;
const PATIENCE_MS = 30 * SECOND;

/** Returns a function that never waits for GitHub. With no page open, GitHub is not asked at all. */
export function openBoard(host: Host, connect: Connect): () => Board {
  const readFolders = folderReader(host);
  const confined = new WeakMap<Row, Row>();
  let answer: OnGitHub | string = new Map();
  let lookedAt = 0;
  const look = async (rows: Row[]): Promise<void> => {
    answer = await askGitHub(host, connect, PATIENCE_MS, () => rows);
  };

  return () => {
    const rows = readFolders().map((row) => {
      if (!confined.has(row)) confined.set(row, withoutLinks(host, row));
      return confined.get(row) as Row;
    });
    if (Date.now() - lookedAt >= LOOK_EVERY_MS) {
      lookedAt = Date.now();
      setImmediate(look, rows);
    }
    const [all, offline] = typeof answer === "string" ? [rows, answer] : [withGitHubSide(host, rows, answer), null];
    return {
      name: basename(host.clone.root),
      triggerLabel: host.settings.triggerLabel,
      rows: inReadingOrder(all),
      offline,
    };
  };
}

/** A row quotes some files, and a link could make those any on the machine. */
function withoutLinks({ clone }: Host, row: Row): Row {
  const below = [FILE.issue, FILE.paused, FILE.pullRequest].map((name) => join(row.key, name));
  const link = [join(row.key, ".."), row.key, ...below].find((path) =>
    leniently(() => lstatSync(join(clone.root, ARTIFACTS_DIRECTORY, path)).isSymbolicLink()),
  );
  if (!link) return row;
  const reason = `${ARTIFACTS_DIRECTORY}/${link} is a link, which the dashboard does not follow`;
  return { ...row, title: "", tasks: null, costUsd: 0, pullRequest: null, facts: undefined, ...forPerson(reason) };
}
