import { treeOf } from "../../scripts/auto-pr/config/tree.ts";

/** A repository in memory, in which every file is tracked. */
export const tree = (files) => treeOf(Object.keys(files), (file) => files[file]);

export const manifest = (scripts, more) => JSON.stringify({ scripts, devDependencies: { vitest: "1" }, ...more });

export const scripts = (all, more) => ({ "package.json": manifest(all, more) });
