import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { IS_REAL, install, link, manage, withPackageManagers } from "../support/install.js";
import { emptyWorld, FIVE_RUNS, setUp } from "../support/testing.js";
import { PACKAGE, writeFiles } from "../support/world.js";

const manifestIn = (directory) => JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));
const OWN = manifestIn(PACKAGE);
const TSC = join(PACKAGE, "node_modules/.bin/tsc");

function nodeHost(more, module = "nodenext") {
  const manifest = { name: "host", type: "module", scripts: { test: "node --test" }, ...more };
  return {
    "package.json": `${JSON.stringify(manifest, null, 4)}\n`,
    "tsconfig.json": `{\n  // Ours.\n  "compilerOptions": { "strict": true, "noEmit": true, "module": "${module}" }\n}\n`,
    "src/index.ts": "export const answer: number = 42;\n",
    "src/index.test.cjs": 'require("node:test")("adds", () => require("node:assert").equal(1 + 1, 2));\n',
    ".gitignore": "node_modules/\n",
  };
}

async function succeeds(world, command, ...args) {
  const { code, output } = await world.start(args, { command: [command] }).ended;
  expect(code, output).toBe(0);
  return output;
}

test.each([
  ["a pnpm host", "pnpm", { ...nodeHost(), "pnpm-lock.yaml": "lockfileVersion: '9.0'\n" }],
  ["an npm host", "npm", nodeHost()],
  ["a CommonJS host", "npm", nodeHost({ type: "commonjs" }, "commonjs")],
  ["a host on zod 3", "npm", nodeHost({ dependencies: { zod: "3.23.8" } })],
  ["a host on an old execa", "npm", nodeHost({ dependencies: { execa: "^5.1.1" } })],
  ["a host with no package.json", "npm", { "README.md": "A host.\n" }],
])("sets up %s, whose copy then takes an issue to a pull request", async (_, manager, files) => {
  const world = await emptyWorld({ files, settings: null });
  withPackageManagers(world);
  expect(await world.exits(0, "init")).toContain(`${manager} install`);
  expect(world.repo.labels.map((label) => label.name).sort()).toEqual([
    "auto-pr",
    "auto-pr:paused",
    "auto-pr:quick",
    "auto-pr:review",
    "auto-pr:working",
  ]);
  await install(manager, world.root);
  if (files["package.json"]) {
    expect(manifestIn(world.root)).toMatchObject(JSON.parse(files["package.json"]));
    await succeeds(world, TSC);
    await succeeds(world, manager, "test");
  }
  // A worktree has no registry to install from here.
  const settings = "scripts/auto-pr/auto-pr.config.ts";
  world.write({
    [settings]: world.read(settings).replace(/(\/\/ )?setup: .*/, "setup: false, mutationIntervalMs: 0,"),
  });
  world.git("add", "--all");
  world.git("commit", "--quiet", "-m", "Add auto-pr");
  world.git("push", "--quiet");

  world.issue();
  const start = manager === "pnpm" ? ["pnpm", "auto-pr"] : ["npm", "run", "auto-pr", "--"];
  expect(await succeeds(world, ...start, "--issue", "1", "--until", "plan")).toContain(
    `${start.join(" ")} --issue 1\n`,
  );
  await succeeds(world, ...start, ...(manager === "pnpm" ? ["--"] : []), "--issue", "1");
  expect([world.agent.steps(), world.git("status", "--porcelain")]).toEqual([FIVE_RUNS, ""]);
  expect(world.pullRequests()[0].body).toContain(
    files["package.json"] ? `\`${manager} test\` passed` : "none is set up",
  );
});

test("merges the agent's settings, and changes nothing the second time, in a dry run, or on a broken file", async () => {
  const theirs = { model: "opus", permissions: { allow: ["Bash(ls *)"], deny: ["Read(.env)"] } };
  const world = await emptyWorld({ files: { ...nodeHost(), ".claude/settings.json": "{ broken" }, settings: null });
  expect(await world.exits(2, "init")).toContain("Nothing has been changed");
  world.write({ ".claude/settings.json": JSON.stringify(theirs) });
  await world.exits(0, "init", "--dry-run");
  expect(world.git("status", "--porcelain")).toBe(" M .claude/settings.json");

  world.env.GH_TOKEN = "";
  world.env.PATH = world.bin;
  expect(await world.exits(0, "init")).toContain("No label was created");
  theirs.permissions.allow.push("Bash(npm test *)", "Bash(npm run test *)");
  expect(JSON.parse(world.read(".claude/settings.json"))).toEqual(theirs);
  expect(world.read("tsconfig.json")).toContain("// Ours.");

  world.git("add", "--all");
  expect(await world.exits(0, "init")).toContain("All files are up to date");
  expect(world.git("diff")).toBe("");
});

test("upgrades, keeping the settings, edited templates, and a backup of edited source", async () => {
  const world = await emptyWorld({ files: nodeHost(), settings: null });
  const older = join(world.top, "older");
  for (const path of ["scripts/auto-pr", "prompt-templates"]) {
    cpSync(join(PACKAGE, path), join(older, path), { recursive: true });
  }
  const old = { "prompt-templates/prompt-fix.md": "Old.", "prompt-templates/prompt-plan.md": "Old." };
  writeFiles(older, { ...old, "scripts/auto-pr/gone.ts": "" });
  link(older, OWN.dependencies);
  await succeeds(world, "node", join(older, "scripts/auto-pr/bin.js"), "init");

  const mine = {
    "prompt-templates/prompt-plan.md": "Mine.",
    "scripts/auto-pr/auto-pr.config.ts": "export const config = { maxRetries: 1 };\n",
    "scripts/auto-pr/mine.ts": "// Mine.\n",
  };
  world.write({ ...mine, "scripts/auto-pr/cli/help.ts": "// Edited.\n" });
  const backup = /\.auto-pr\/\.backups\/[^/]+/.exec(await world.exits(0, "init"))[0];

  for (const [path, content] of Object.entries(mine)) expect(world.read(path)).toBe(content);
  for (const path of ["prompt-templates/prompt-fix.md", "scripts/auto-pr/cli/help.ts"]) {
    expect(world.read(path)).toBe(readFileSync(join(PACKAGE, path), "utf8"));
  }
  expect(world.read(`${backup}/scripts/auto-pr/cli/help.ts`)).toBe("// Edited.\n");
  expect(world.has("scripts/auto-pr/gone.ts")).toBe(false);
});

test("works when the folders are copied by hand, and started with tsx", async () => {
  const { dependencies, version } = manifestIn(join(PACKAGE, "scripts/auto-pr"));
  expect([dependencies, version]).toEqual([OWN.dependencies, OWN.version]);
  const world = await setUp({ moreFiles: nodeHost({ type: "commonjs", devDependencies: dependencies }) });
  for (const path of ["scripts/auto-pr", "prompt-templates"]) {
    cpSync(join(PACKAGE, path), join(world.root, path), { recursive: true });
  }
  world.configure({ setup: false });
  await install("npm", world.root);
  await succeeds(world, "node", "node_modules/tsx/dist/cli.mjs", "scripts/auto-pr/index.ts", "--once");
  expect(world.pullRequests()).toHaveLength(1);
});

test("runs from the package that npm pack makes, with nothing copied", async () => {
  const world = await setUp();
  const tools = join(world.top, "tools");
  writeFiles(tools, { "package.json": "{}" });
  const tarball = (await manage("npm", tools, "pack", "--silent", "--offline", PACKAGE)).trim();
  if (IS_REAL) await manage("npm", tools, "install", `./${tarball}`);
  else {
    const unpacked = join(tools, "node_modules/auto-pr");
    for (const directory of [unpacked, join(tools, "node_modules/.bin")]) mkdirSync(directory, { recursive: true });
    await succeeds(world, "tar", "-xzf", join(tools, tarball), "--strip-components=1", "-C", unpacked);
    link(tools, manifestIn(unpacked).dependencies);
    symlinkSync(join(unpacked, OWN.bin["auto-pr"]), join(tools, "node_modules/.bin/auto-pr"));
  }
  const bin = join(tools, "node_modules/.bin/auto-pr");
  await succeeds(world, bin, "--once");
  expect([world.pullRequests().length, world.git("status", "--porcelain")]).toEqual([1, ""]);
  await succeeds(world, bin, "init");
  expect(world.list("prompt-templates")).toEqual(readdirSync(join(PACKAGE, "prompt-templates")).sort());
});

test.runIf(IS_REAL).each(["npm", "pnpm"])("runs when %s installs it from a git URL", async (manager) => {
  const world = await setUp();
  const tools = join(world.top, "tools");
  writeFiles(tools, { "package.json": "{}" });
  await manage(manager, tools, "add", `git+file://${PACKAGE}`);
  await succeeds(world, join(tools, "node_modules/.bin/auto-pr"), "--once");
  expect(world.pullRequests()).toHaveLength(1);
});
