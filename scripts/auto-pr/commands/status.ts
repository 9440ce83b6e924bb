import { readFolders } from "../overview/folders.js";
import { askGitHub, withGitHubSide } from "../overview/github.js";
import { inReadingOrder, type Row } from "../overview/row.js";
import { SECOND } from "../system/time.js";
import { dollars, oneLine, plural } from "../text/format.js";
import type { Host } from "../work/job.js";
import { type Call, chosenEntries, connect, localEntries, openHost } from "./context.js";

/** Whoever asks for the status is waiting for it. */
const PATIENCE_MS = 8 * SECOND;

const LONGEST_TITLE = 60;

export async function run(call: Call): Promise<number> {
  const { json, repo } = call.options;
  const host = await openHost(call);
  const only = repo === undefined || repo === "local" ? repo : chosenEntries(await localEntries(host), repo)[0]?.repo;
  const all = only === "local" ? await readFolders(host) : await withGitHub(host);
  const rows = inReadingOrder(all.filter((row) => only === undefined || row.repo === only));
  const plain = rows.map(({ id, key, isAskedFor, ...row }) => row);
  if (json) call.print(JSON.stringify(plain, null, 2));
  else if (rows.length > 0) call.print(table(rows, process.stdout.isTTY ? process.stdout.columns : undefined));
  else
    call.print(`There is no work yet. Label an issue ${host.settings.triggerLabel}, or use create, import or --task.`);
  return 0;
}

async function withGitHub(host: Host): Promise<Row[]> {
  let rows: Promise<Row[]> | undefined;
  const read = (): Promise<Row[]> => {
    rows ??= readFolders(host);
    return rows;
  };
  const answer = await askGitHub(host, (signal) => connect(host, { attempts: 1, signal }), PATIENCE_MS, read);
  host.signal.throwIfAborted();
  if (typeof answer !== "string") return withGitHubSide(host, await read(), answer);
  process.stderr.write(`This is only what the folders know: ${answer}.\n`);
  return read();
}

/** With a terminal's `width`, titles are cut to fit, and what an issue waits for goes on a line of its own. */
function table(rows: readonly Row[], width?: number): string {
  const isOneRepo = new Set(rows.flatMap(({ repo, issue }) => (typeof issue === "number" ? repo : []))).size === 1;
  const isShared = rows.some(({ heldBy }) => heldBy);
  const headings = ["ISSUE", "STATE", "NEXT STEP", "TASKS", "COST", "PR", ...(isShared ? ["HELD BY"] : []), "TITLE"];
  const cells = rows.map(({ heldBy, id, issue, state, nextStep, tasks, costUsd, pullRequest, title }) => [
    isOneRepo && typeof issue === "number" ? `#${issue}` : id,
    state,
    nextStep ?? "-",
    tasks ? `${tasks.done}/${tasks.total}` : "-",
    costUsd > 0 ? dollars(costUsd) : "-",
    pullRequest?.replace(/^.*\//, "#") ?? "-",
    ...(isShared ? [heldBy ?? "-"] : []),
    oneLine(title, LONGEST_TITLE) || "-",
  ]);
  const widths = headings.map((heading, i) => Math.max(heading.length, ...cells.map((row) => row[i]?.length ?? 0)));
  const line = (row: readonly string[], waitsFor: string | null): string => {
    const padded = row.map((cell, i) => cell.padEnd(widths[i] ?? 0));
    if (!width) return [...padded, waitsFor ?? ""].join("  ").trimEnd();
    const start = `${padded.slice(0, -1).join("  ")}  `;
    const first = start + oneLine(row.at(-1) ?? "", Math.max(width - start.length, 12));
    return waitsFor && row !== headings ? `${first}\n${" ".repeat((widths[0] ?? 0) + 2)}└ ${waitsFor}` : first;
  };
  const lines = cells.map((row, i) => line(row, rows[i]?.waitsFor ?? null));
  return [line(headings, "WAITS FOR"), ...lines, "", ...worktrees(rows), summary(rows)].join("\n");
}

function worktrees(rows: readonly Row[]): string[] {
  const lines = rows.flatMap(({ id, worktree }) => (worktree ? [`  ${id}: ${worktree}`] : []));
  return lines.length > 0 ? ["Worktrees:", ...lines, ""] : [];
}

function summary(rows: readonly Row[]): string {
  const needing = rows.filter(({ needsPerson }) => needsPerson).length;
  const cost = dollars(rows.reduce((sum, { costUsd }) => sum + costUsd, 0));
  const you = needing === 0 ? "none needs you" : `${needing} ${needing === 1 ? "needs" : "need"} you`;
  return `${plural(rows.length, "issue")}, ${you}; ${cost} spent`;
}
