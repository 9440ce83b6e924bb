// The table that `status` prints.
import { dollars, oneLine, plural } from "../text/format.js";
import type { Row } from "./row.js";

const LONGEST_TITLE = 60;

/** With a terminal's `width`, titles are cut to fit, and what an issue waits for goes on a line of its own. */
export function table(rows: readonly Row[], width?: number): string {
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
