import { reading } from "../text/limits.js";
import { markdownNodes, rewriteSpans, spanOf } from "../text/markdown.js";
import { FILE } from "./names.js";

export interface Task {
  title: string;
  done: boolean;
  /** Offset of the character between the brackets. */
  mark: number;
}

export interface Progress {
  done: number;
  total: number;
}

const BOX = /^\[([ xX\t\u00A0])\][ \t\u00A0]+(\S.*)/;

/** GFM task items at any depth. A box in a code block is not a task. */
export function parseTasks(markdown: string): Task[] {
  if (!/\[.\]/.test(markdown)) return [];
  return reading(FILE.checklist, () => markdownNodes(markdown)).flatMap((node) => {
    const first = node.type === "listItem" ? node.children[0] : undefined;
    // A `---` line under a task makes its text a heading; it is a task all the same.
    if (first?.type !== "paragraph" && first?.type !== "heading") return [];
    const { start, end } = spanOf(first);
    const [, mark = "", title] = BOX.exec(markdown.slice(start, end)) ?? [];
    return title ? [{ title: title.trim(), done: mark.toLowerCase() === "x", mark: start + 1 }] : [];
  });
}

export function progressOf(markdown: string): Progress {
  const tasks = parseTasks(markdown);
  return { done: tasks.filter((task) => task.done).length, total: tasks.length };
}

/** For hundreds of checklists at once, where parsing each would take seconds. It decides nothing. */
export function countTasks(markdown: string): Progress {
  const prose = markdown.replace(/^ *(([`~])\2{2,})[^`\n]*$[\s\S]*?(?:^ *\1\2* *$|$(?![\s\S]))/gm, "");
  const marks = Array.from(prose.matchAll(/^[ \t>]*(?:[-*+]|\d+[.)])[ \t]+\[([ xX])\][ \t]+\S/gm), ([, mark]) => mark);
  return { done: marks.filter((mark) => mark !== " ").length, total: marks.length };
}

/**
 * The checklist after a run. The agent's version stands, unless it dropped tasks or a person edited the checklist
 * meanwhile: then only the boxes that the agent ticked are carried over, by title.
 */
export function mergeChecklist(versions: { given: string; agent: string; current: string }): string {
  const { given, agent, current } = versions;
  if (agent === given) return current;
  const before = parseTasks(given);
  const after = parseTasks(agent);
  const titles = new Set(after.map((task) => task.title));
  const keptAll = after.length === before.length || before.every((task) => titles.has(task.title));
  if (current === given && keptAll && after.length >= before.length) return agent;

  const doneIn = (tasks: Task[], title: string): number => tasks.filter((t) => t.done && t.title === title).length;
  const carried = new Map<string, number>();
  const ticked = parseTasks(current).filter(({ title, done }) => {
    const count = carried.get(title) ?? 0;
    if (done || count >= doneIn(after, title) - doneIn(before, title)) return false;
    carried.set(title, count + 1);
    return true;
  });
  const marks = ticked.map(({ mark }) => ({ start: mark, end: mark + 1 }));
  return rewriteSpans(current, marks, () => "x");
}
