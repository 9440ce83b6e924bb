import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { guestNotices } from "../../scripts/auto-pr/setup/guest/index.ts";
import { WORKFLOW } from "../support/actions.js";
import { copyByHand, IS_REAL, installCopy, link, manage, withPackageManagers } from "../support/install.js";
import { firstRelease } from "../support/release.js";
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

/** Packages of the host's under the names of the tool's, which no import may reach. */
const DECOYS = {
  "node_modules/zod/index.js": 'throw new Error("the host\'s zod");\n',
  "node_modules/gray-matter/index.js": 'throw new Error("the host\'s gray-matter");\n',
};

test.each([
  ["a pnpm host", "pnpm auto-pr", { ...nodeHost(), "pnpm-lock.yaml": "lockfileVersion: '9.0'\n" }],
  ["a CommonJS host", "npm run auto-pr --", nodeHost({ type: "commonjs", dependencies: { zod: "3.0.0" } }, "commonjs")],
  ["a host with no package.json", "node scripts/auto-pr/bin.js", { "README.md": "A host.\n" }],
])("sets up %s, whose copy then takes an issue to a pull request", async (_, command, files) => {
  const world = await emptyWorld({ files, settings: null });
  const start = command.split(" ");
  const [manager] = start;
  withPackageManagers(world);
  expect(await world.exits(0, "init")).toContain(`Next:\n  ${command} doctor\n`);
  expect(world.repo.labels.map((label) => label.name).sort()).toEqual([
    "auto-pr",
    "auto-pr:paused",
    "auto-pr:quick",
    "auto-pr:review",
    "auto-pr:working",
  ]);
  await installCopy(world.root);
  if (files["package.json"]) {
    const before = JSON.parse(files["package.json"]);
    const scripts = { ...before.scripts, "auto-pr": "node scripts/auto-pr/bin.js" };
    expect(world.read("package.json")).toBe(`${JSON.stringify({ ...before, scripts }, null, 4)}\n`);
    world.write(DECOYS);
    await succeeds(world, TSC);
    await succeeds(world, manager, "test");
  } else expect(world.list(".")).toEqual([".auto-pr", ".git", "README.md", "prompt-templates", "scripts"]);
  // A worktree has no registry to install from here.
  const settings = "scripts/auto-pr/auto-pr.config.ts";
  world.write({
    [settings]: world.read(settings).replace(/(\/\/ )?setup: .*/, "setup: false, mutationIntervalMs: 0,"),
  });
  world.git("add", "--all");
  world.git("commit", "--quiet", "-m", "Add auto-pr");
  world.git("push", "--quiet");

  world.issue();
  expect(await succeeds(world, ...start, "--issue", "1", "--until", "plan")).toContain(
    `${start.join(" ")} --issue 1\n`,
  );
  await succeeds(world, ...start, ...(manager === "pnpm" ? ["--"] : []), "--issue", "1");
  expect([world.agent.steps(), world.git("status", "--porcelain")]).toEqual([FIVE_RUNS, ""]);
  expect(world.agent.runs[0].prompt).toContain("scripts/auto-pr/ and prompt-templates/ belong to the tool");
  expect(world.pullRequests()[0].body).toContain(
    files["package.json"] ? `\`${manager} test\` passed` : "none is set up",
  );
});

test("changes nothing on a broken file, in a dry run, or the second time", async () => {
  const world = await emptyWorld({ files: nodeHost(), settings: null });
  for (const [path, content] of [
    [".claude/settings.json", "{ broken"],
    ["Cargo.toml", "[package\n"],
  ]) {
    world.write({ [path]: content });
    expect(await world.exits(2, "init")).toMatch(
      new RegExp(`${path} is not valid.*Cause:.*Nothing has been changed`, "s"),
    );
    world.write({ [path]: null });
  }
  await world.exits(0, "init", "--dry-run");
  expect(world.git("status", "--porcelain")).toBe("");

  world.env.GH_TOKEN = "";
  world.env.PATH = world.bin;
  expect(await world.exits(0, "init")).toContain("No label was created");
  expect(world.read("tsconfig.json")).toContain("// Ours.");

  world.git("add", "--all");
  expect(await world.exits(0, "init")).toContain("All files are up to date");
  expect(world.git("diff")).toBe("");
});

test("upgrades, keeping the settings, edited templates, and a backup of edited source", async () => {
  const world = await emptyWorld({ files: nodeHost(), settings: null });
  const older = join(world.top, "older");
  copyByHand(older);
  const old = { "prompt-templates/prompt-fix.md": "Old.", "prompt-templates/prompt-plan.md": "Old." };
  writeFiles(older, { ...old, "scripts/auto-pr/gone.ts": "" });
  await installCopy(older);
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

test("backs up and removes an edited source file that is no longer shipped, but no file that it never wrote", async () => {
  const world = await emptyWorld({ files: nodeHost(), settings: null });
  const [moved, gone, mine] = ["moved", "gone", "mine"].map((name) => `scripts/auto-pr/old/${name}.ts`);
  const older = join(world.top, "older");
  copyByHand(older);
  writeFiles(older, { [moved]: "// Shipped.\n", [gone]: "// Shipped.\n" });
  await installCopy(older);
  await succeeds(world, "node", join(older, "scripts/auto-pr/bin.js"), "init");
  world.write({ [moved]: "// Edited.\n", [mine]: "// Mine.\n" });

  const output = await world.exits(0, "init");
  const backup = /\.auto-pr\/\.backups\/[^/]+/.exec(output)[0];
  expect(output).toContain(`Removed ${moved}, which this version does not use; yours is in ${backup}/.`);
  expect(output).not.toContain(gone);
  expect([moved, gone, `${backup}/${gone}`].filter((path) => world.has(path))).toEqual([]);
  expect([world.read(`${backup}/${moved}`), world.read(mine)]).toEqual(["// Edited.\n", "// Mine.\n"]);
});

async function withFirstRelease(files, ...flags) {
  const world = await emptyWorld({ files, settings: null });
  await succeeds(world, ...firstRelease(world), "init", ...flags);
  world.git("add", "--all");
  world.git("commit", "--quiet", "-m", "Add auto-pr");
  return world;
}

test("takes the first release's packages out of package.json, but none that the host had or has come to use", async () => {
  const files = nodeHost({ devDependencies: { execa: "^5.1.1", undici: OWN.dependencies.undici } });
  const world = await withFirstRelease(files);
  expect(manifestIn(world.root).devDependencies).toHaveProperty("auto-pr-execa");
  const settings = world.read("scripts/auto-pr/auto-pr.config.ts");
  world.write({ "src/schema.ts": 'import "zod/v4";\n', Makefile: "go:\n\tnpx tsx src/schema.ts\n" });

  expect(await world.exits(0, "init")).toMatch(/Next:\n {2}npm install .*lock file/);
  expect(Object.keys(manifestIn(world.root).devDependencies)).toEqual(["execa", "undici", "tsx", "zod"]);
  expect([world.read("scripts/auto-pr/auto-pr.config.ts"), world.has(".auto-pr/.backups")]).toEqual([settings, false]);
  await installCopy(world.root);
  await succeeds(world, "node", "scripts/auto-pr/bin.js", "status");
});

test.each([
  ["removes the package.json that the first release created, and renews its workflow", ""],
  ["keeps that package.json for an edited workflow, which installs from it", "# Mine.\n"],
])("%s", async (_, edit) => {
  const world = await withFirstRelease({ "go.mod": "module app\n" }, "--actions");
  world.write({ "package-lock.json": "{}", [WORKFLOW]: world.read(WORKFLOW) + edit });
  await world.exits(0, "init");
  const isKept = [world.has("package.json"), world.has("package-lock.json"), world.read(WORKFLOW).includes("npm ci")];
  expect(isKept).toEqual(Array(3).fill(Boolean(edit)));
});

test("keeps the host's format check and package as they were, and says what is left to do", async () => {
  const files = {
    "package.json": '{\n\t"name": "host",\n\t"version": "1.0.0"\n}\n',
    "biome.json": '{\n\t"linter": { "enabled": true }\n}\n',
    ".prettierrc": "{}\n",
    "eslint.config.js": 'export { default } from "shared";\n',
  };
  const world = await emptyWorld({ files, settings: null });
  const packed = async () =>
    JSON.stringify(JSON.parse(await manage("npm", world.root, "pack", "--dry-run", "--json", "--offline"))).match(
      /"path":"[^"]+"/g,
    );
  const before = await packed();
  expect(await world.exits(0, "init")).toMatch(
    /To do: .* ESLint\.\n +Add to eslint.config.js: \{ ignores: \["scripts\/auto-pr\/"/,
  );
  world.write({ ".auto-pr/app/issue-1/plan.md": "A plan.\n" });
  await succeeds(world, join(PACKAGE, "node_modules/.bin/biome"), "check", "--error-on-warnings", ".");
  expect(await packed()).toEqual(before);
  const paths = ["scripts/auto-pr/cli/main.ts", ".auto-pr/app/issue-1/plan.md", "scripts/auto-pr/auto-pr.config.ts"];
  expect(world.git("check-attr", "linguist-generated", ...paths).match(/\w+$/gm)).toEqual(["set", "set", "unset"]);

  expect(await guestNotices(world)).toEqual([
    { what: expect.stringContaining("ESLint"), remedy: expect.stringContaining("ignores") },
  ]);
  world.write({ "eslint.config.js": 'export default [{ ignores: ["scripts/auto-pr/"] }];\n' });
  expect(await guestNotices(world)).toEqual([]);
  world.write({ "biome.json": "{" });
  expect(await guestNotices(world)).toMatchObject([{ what: expect.stringContaining("biome.json is not valid") }]);
  expect(await guestNotices({ root: PACKAGE })).toEqual([]);
});

test("works when the folders are copied by hand and started with tsx, whatever the host's tsconfig.json maps", async () => {
  const tsconfig = JSON.stringify({ compilerOptions: { baseUrl: ".", paths: { "*": ["node_modules/*"] } } });
  const world = await setUp({ moreFiles: { ...nodeHost({ type: "commonjs" }), ...DECOYS, "tsconfig.json": tsconfig } });
  copyByHand(world.root);
  world.configure({ setup: false });
  await installCopy(world.root);
  await succeeds(world, "node", join(PACKAGE, "node_modules/tsx/dist/cli.mjs"), "scripts/auto-pr/index.ts", "--once");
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
  expect(world.list("prompt-templates")).toEqual([
    ".gitattributes",
    ...readdirSync(join(PACKAGE, "prompt-templates")).sort(),
  ]);
  for (const path of ["scripts/auto-pr/.gitignore", "scripts/auto-pr/package-lock.json"]) {
    expect(world.read(path)).toBe(readFileSync(join(PACKAGE, path), "utf8"));
  }
});

test.runIf(IS_REAL).each(["npm", "pnpm"])("runs when %s installs it from a git URL", async (manager) => {
  const world = await setUp();
  const tools = join(world.top, "tools");
  writeFiles(tools, { "package.json": "{}" });
  await manage(manager, tools, "add", ...(manager === "npm" ? ["--allow-git=all"] : []), `git+file://${PACKAGE}`);
  await succeeds(world, join(tools, "node_modules/.bin/auto-pr"), "--once");
  expect(world.pullRequests()).toHaveLength(1);
});
