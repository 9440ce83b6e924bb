import { chmodSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { npmEnvironment, registrySettings } from "../../scripts/auto-pr/start/npm.js";
import { copyManifests } from "../../scripts/lock-copy.js";
import { copyByHand, IS_REAL, withOfflineNpm } from "../support/install.js";
import { emptyWorld, FAKE_SECRET } from "../support/testing.js";
import { PACKAGE, waitFor } from "../support/world.js";

const TOOL = "scripts/auto-pr";
const LOCK = `${TOOL}/package-lock.json`;

async function withCopy(moreFiles) {
  const world = await emptyWorld({ moreFiles });
  copyByHand(world.root);
  world.git("add", "--all");
  world.version = (env) => world.start(["--version"], { command: ["node", `${TOOL}/bin.js`], env });
  world.leftOver = () => world.list(TOOL).filter((name) => /^(\.install|node_modules)/.test(name));
  return world;
}

test("the copy's manifest and lock file are as `npm run lock` writes them, and accept Node 20", () => {
  const manifests = copyManifests();
  for (const [path, value] of Object.entries(manifests)) {
    expect(JSON.parse(readFileSync(join(PACKAGE, path), "utf8"))).toEqual(value);
  }
  const tooNew = Object.entries(manifests[LOCK].packages).filter(([, { engines }]) =>
    engines?.node?.split("||").every((range) => !/^\s*(>=\s*(1?\d\b|20(?!\.[2-9]\d))|\^20(?!\.[2-9]\d))/.test(range)),
  );
  expect(tooNew).toEqual([]);
  expect(readFileSync(join(PACKAGE, "package-lock.json"), "utf8")).not.toContain('"resolved"');
});

test("two first runs install once, and a changed lock file installs again", async () => {
  const world = await withCopy({ ".npmrc": "registry=https://packages.invalid/\nomit=optional\n" });
  const calls = withOfflineNpm(world, "await new Promise((done) => setTimeout(done, 1000));");
  // What a run leaves that was killed.
  symlinkSync("99999999", join(world.root, TOOL, ".install.lock"));
  world.write({ [`${TOOL}/.install.99999999/half`]: "" });
  const first = world.version();
  await first.says("installing");
  for (const { code, stdout } of await Promise.all([first.ended, world.version().ended])) {
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^[\d.]+\n$/)]);
  }
  expect(calls()).toMatchObject([
    { args: expect.arrayContaining(["ci", "--ignore-scripts"]), npmrc: "registry=https://packages.invalid/" },
  ]);
  expect(JSON.stringify(calls())).not.toContain(world.env.GH_TOKEN);
  expect([world.leftOver(), world.git("ls-files", "--others", "--exclude-standard")]).toEqual([["node_modules"], ""]);

  world.write({ [LOCK]: world.read(LOCK).replace(/("node_modules\/zod": \{\s*"version": ")/, "$11") });
  expect([(await world.version().ended).code, calls().length]).toEqual([0, 2]);
});

test.each([
  [
    "no network",
    'console.error("npm error code ENOTFOUND");',
    1,
    /Cause: +code ENOTFOUND\n +Remedy: +Check the network/,
  ],
  [
    "an npm that keeps trying",
    'console.error("npm http fetch GET x attempt 1 failed with EAI_AGAIN\\n".repeat(10)); await new Promise((done) => setTimeout(done, 60_000));',
    0,
    /cannot be reached \(EAI_AGAIN\)/,
  ],
  ["a full disk", 'console.error("npm error code ENOSPC");', 1, /Remedy: +Free some space/],
  ["an npm that gives up in silence", "", 0, /without installing every package/],
])("says what to do about %s, and leaves nothing half written", async (_, complaint, exit, message) => {
  const world = await withCopy();
  withOfflineNpm(world, `fs.mkdirSync("node_modules"); ${complaint} process.exit(${exit});`);
  expect(await world.version().ended).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
  expect(world.leftOver()).toEqual([]);
});

test("leaves nothing when it is stopped while installing", async () => {
  const world = await withCopy();
  withOfflineNpm(world, "await new Promise((done) => setTimeout(done, 60_000));");
  const run = world.version();
  await waitFor(() => world.has("../npm.log"));
  expect([(await run.stop()).code, world.leftOver()]).toEqual([143, []]);
});

test.skipIf(process.getuid() === 0)("says what to do about a read-only copy", async () => {
  const world = await withCopy();
  chmodSync(join(world.root, TOOL), 0o555);
  const { code, stderr } = await world.version().ended;
  chmodSync(join(world.root, TOOL), 0o755);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/EACCES.*Make scripts\/auto-pr writable/s)]);
});

test("starts again without Plug'n'Play", async () => {
  const hook = 'process.versions.pnp = "3"; process.on("exit", () => console.error("hooked"));\n';
  const world = await withCopy({ ".pnp.cjs": hook });
  withOfflineNpm(world);
  const { code, stderr } = await world.version({ NODE_OPTIONS: `--require ${world.root}/.pnp.cjs` }).ended;
  expect([code, stderr.match(/installing|hooked/g)]).toEqual([0, ["installing", "hooked"]]);
});

test.runIf(IS_REAL)("installs from the registry, inside a workspace", async () => {
  const world = await withCopy({ "package.json": '{ "workspaces": ["scripts/*"] }', ".npmrc": "omit=optional\n" });
  const { code, output } = await world.version(process.env).ended;
  expect([code, world.has("node_modules")], output).toEqual([0, false]);
});

test.each([
  ["npm_config_registry", "https://packages.invalid/", true],
  ["NPM_CONFIG_USERCONFIG", "/home/me/.npmrc", true],
  ["npm_config_//packages.invalid/:_authToken", "secret", true],
  ["NPM_TOKEN", "secret", true],
  ["HTTPS_PROXY", "http://proxy.invalid", true],
  ["npm_config_registry", "https://default.yarnpkg.invalid", false],
  ["npm_config_local_prefix", "/host", false],
  ["NPM_CONFIG_OMIT", "optional", false],
  ["npm_package_json", "/host/package.json", false],
  ["GH_ENTERPRISE_TOKEN", "x", false],
  ["OTHER", FAKE_SECRET, false],
  ["OTHER", "Bearer the-token-in-use", false],
])("npm gets %s=%s: %s", (name, value, isKept) => {
  expect(name in npmEnvironment({ GH_TOKEN: "the-token-in-use", [name]: value })).toBe(isKept);
});

test.each([
  [
    "@a:registry = https://a.invalid\r\n//a.invalid/:_authToken=x\r\ncache=.cache\r\nworkspaces=true",
    "",
    "@a:registry = https://a.invalid\n//a.invalid/:_authToken=x",
  ],
  ["", 'npmRegistryServer: "https://a.invalid"\n', "registry=https://a.invalid"],
])("takes only the registry from the host's %j and %j", (npmrc, yarnrc, expected) => {
  expect(registrySettings(npmrc, yarnrc)).toBe(expected);
});
