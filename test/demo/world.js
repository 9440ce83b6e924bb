import { readFileSync } from "node:fs";
import { withPackageManagers } from "../support/install.js";
import { createWorld } from "../support/world.js";
import { demoTurns, ISSUE } from "./replies.js";

/** The demo's project with its issue labelled, and the real Claude Code CLI. The check is left to be detected. */
export async function demoWorld() {
  const paths = ["package.json", "src/split.js", "test/split.js"];
  const files = Object.fromEntries(
    paths.map((path) => [path, readFileSync(new URL(`project/${path}`, import.meta.url))]),
  );
  const world = await createWorld({ files, settings: null, model: demoTurns });
  withPackageManagers(world);
  world.issue(ISSUE);
  return world;
}
