// `related.md` lists what was gathered and what was left out. The files lie beside it, in `related/`.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { formatArtifact } from "../../artifacts/facts.js";
import type { Folder } from "../../artifacts/folder.js";
import { FILE } from "../../artifacts/names.js";
import { defuseMarkdown } from "../../text/defuse.js";
import { plural } from "../../text/format.js";
import { paragraphs } from "../../text/markdown.js";

const itemSchema = z.object({
  /** For people, in markdown. */
  name: z.string(),
  /** What the agent is told that it is. */
  about: z.string().optional(),
  /** With `shared` this comes from the remote, so it must not be a path. */
  file: z
    .string()
    .regex(/^\w[\w.-]*$/)
    .optional(),
  /** Why the agent does not get it or, if there is a file, why the work does not cover it. */
  gap: z.string().optional(),
  /** It is an open issue, and one of those that make this one up. */
  isDue: z.boolean().optional(),
});

const recordSchema = z.object({
  /** A digest of what was asked for. */
  id: z.string().optional(),
  items: z.array(itemSchema).default([]),
  /** How often in a row an attachment has postponed the work. */
  tally: z.number().optional(),
  status: z.literal("withheld").optional(),
});

export type Item = z.infer<typeof itemSchema>;
export type Gathered = z.infer<typeof recordSchema>;

/** A file that is not in this form counts as none. */
export function readGathered(folder: Folder): Gathered {
  return recordSchema.safeParse(folder.read(FILE.related)?.facts).data ?? { items: [] };
}

export function writeGathered(folder: Folder, gathered: Gathered): void {
  const heading = "# Attachments and related issues\n\nDelete this file to have them looked up again.";
  const body = paragraphs(heading, ...gapSentences({ items: gathered.items }));
  // YAML has no `undefined`.
  folder.accept({ [FILE.related]: formatArtifact(body, JSON.parse(JSON.stringify(gathered))) });
}

export function pathOf(folder: Folder, file = ""): string {
  return join(folder.path, "related", file);
}

/** On another machine, the list is there before the files are. */
export function isLost(folder: Folder, { file }: Item): boolean {
  return file !== undefined && !existsSync(pathOf(folder, file));
}

/** One for each reason. Of a private issue about public code, they give only the number. */
export function gapSentences({ items, status }: Gathered): string[] {
  const gaps = items.filter(({ gap }) => gap);
  if (status === "withheld") {
    const count = plural(gaps.length, "item");
    return gaps.length > 0 ? [`Of the issue's attachments and related issues, the work leaves out ${count}.`] : [];
  }
  return [...new Set(gaps.map(({ gap }) => gap))].map((reason) => {
    const alike = gaps.filter(({ gap }) => gap === reason);
    const names = [...new Set(alike.map(({ name }) => name))];
    const list = names.slice(0, 5).join(", ") + (names.length > 5 ? ` and ${names.length - 5} more` : "");
    return defuseMarkdown(`${alike[0]?.file ? "This does not cover" : "The agent was not given"} ${list}: ${reason}.`);
  });
}
