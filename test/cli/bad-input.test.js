import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { emptyWorld, setUp } from "../support/testing.js";
import { PACKAGE, writeFiles } from "../support/world.js";

const settings = (text) => (world) => world.write({ "auto-pr.config.ts": text });
const template = (text) => (world) => world.write({ "prompt-templates/prompt-review.md": text });
const env = (more) => (world) => Object.assign(world.env, more);
const nothing = () => {};

test.each([
  ["a mistyped flag", nothing, ["--onse"], "Did you mean --once?"],
  ["an unknown step", nothing, ["-i", "1", "-u", "pan"], "Did you mean plan?"],
  ["an unknown repository", nothing, ["-i", "1", "-r", "web"], "Use one of: acme/app"],
  ["an issue that does not exist", nothing, ["-i", "99"], "has no issue 99"],
  ["a pull request's number", (w) => w.github.addPullRequest(w.repo, {}), ["-i", "5001"], "is a pull request"],
  ["a mistyped setting", (w) => w.configure({ maxRetrys: 1 }), [], "Did you mean maxRetries?"],
  ["a mistyped nested setting", (w) => w.configure({ budget: { perIssue: 1 } }), [], "Did you mean perIssueUsd?"],
  ["a setting of the wrong type", (w) => w.configure({ concurrency: "2" }), [], "concurrency: "],
  ["a setting for an unknown step", (w) => w.configure({ steps: { reveiw: {} } }), [], "Did you mean review?"],
  ["a missing directory", (w) => w.configure({ repos: [{ repo: "acme/app", path: "no" }] }), [], "does not exist"],
  ["settings that do not parse", settings("export const config = {"), [], "could not be loaded"],
  ["settings that export nothing", settings("export const other = {};"), [], "exports no settings"],
  [
    "an empty settings file",
    (w) => w.write({ "package.json": '{"type":"module"}', "auto-pr.config.ts": "" }),
    [],
    "exports no settings",
  ],
  ["an unknown token", template("{{ISSUE_DRI}}"), [], /prompt-review\.md has the unknown token {{ISSUE_DRI}}/],
  ["JavaScript front matter", template("---js\n{ model: process.exit(42) }\n---\nReview."), [], "Only YAML"],
  ["broken agent settings", (w) => w.write({ ".claude/settings.json": "{" }), [], "settings.json is not valid"],
  ["no token", env({ GH_TOKEN: "", PATH: undefined }), [], "there is no GitHub token"],
  ["a wrong token", env({ GH_TOKEN: "wrong" }), [], "does not accept the token"],
  ["no agent", env({ PATH: undefined }), [], "`claude` is not on PATH"],
  ["no login", env({ SCRIPTED_LOGIN: "false" }), [], "claude auth login"],
  ["an old agent", env({ SCRIPTED_VERSION: "2.0.1" }), [], "claude update"],
  ["no git repository", (w) => rmSync(join(w.root, ".git"), { recursive: true }), [], "not in a git repository"],
  ["no git identity", (w) => w.git("config", "--global", "--remove-section", "user"), [], "git config --global"],
  ["no remote", (w) => w.git("remote", "remove", "origin"), [], "no remote named origin"],
  ["a task file that is missing", nothing, ["--task", "notes/tsak.md"], "there is no file"],
])("%s: says why and what to do, exits 2, and pays for nothing", async (_, mishap, args, message) => {
  const world = await setUp();
  mishap(world);
  world.env.PATH ??= world.bin;
  const output = await world.exits(2, ...args);
  expect(output).toMatch(message);
  expect(output).toContain("Remedy:");
  expect(output.split("\n").length).toBeLessThan(9);
  expect(world.agent.runs).toEqual([]);
});

test("prints help and its version anywhere, with or without a leading --", async () => {
  const world = await emptyWorld();
  world.root = world.home;
  const { default: manifest } = await import(join(PACKAGE, "package.json"));
  expect(await world.exits(0, "--version")).toBe(`${manifest.version}\n`);
  const help = await world.exits(0, "--", "--help");
  expect(help).toContain("--until STEP");
  expect(help.split("\n").length).toBeLessThan(24);
  expect(help).not.toMatch(/.{81}/);
  expect(await world.exits(0, "import", "--help")).toContain("--template");
});

test("reads settings that await, and that import a file and a package for ES modules only", async () => {
  const world = await setUp({ issue: { labels: ["robot"] }, settings: null });
  world.write({
    "package.json": '{ "type": "module" }',
    "node_modules/name/package.json": '{ "type": "module", "exports": { "import": "./index.js" } }',
    "node_modules/name/index.js": 'export default "ro";',
    "rest.ts": 'export const rest: string = "bot";',
    "auto-pr.config.ts": `import start from "name";
const { rest } = await import("./rest.js");
export const config = { triggerLabel: start + rest };`,
  });
  expect(await world.exits(0, "--dry-run")).toContain("would run");
});

test("reads settings from a default export, and from a CommonJS host", async () => {
  const world = await setUp({ issue: { labels: ["robot"] }, settings: null });
  for (const type of ["module", "commonjs"]) {
    writeFiles(world.root, {
      "package.json": JSON.stringify({ type }),
      "auto-pr.config.ts": 'const label: string = "robot";\nexport default { triggerLabel: label };\n',
    });
    expect(await world.exits(0, "--dry-run")).toContain("would run");
  }
});
