import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { gitIn } from "../../scripts/auto-pr/git/git.ts";
import { splitChange } from "../../scripts/auto-pr/work/evidence/split/index.ts";

/** In `after`, null deletes a file, and `{ link }` makes a symbolic link. */
async function split(before, after, check = ["npm test"]) {
  const cwd = mkdtempSync(join(tmpdir(), "auto-pr-split-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" };
  const run = (...args) => execFileSync("git", args, { cwd, env, encoding: "utf8", maxBuffer: 1e7 });
  run("init", "-q", "-b", "main");
  const [base, head] = [before, after].map((files) => {
    for (const [name, text] of Object.entries(files)) {
      const path = join(cwd, name);
      rmSync(path, { force: true });
      mkdirSync(dirname(path), { recursive: true });
      if (typeof text?.link === "string") symlinkSync(text.link, path);
      else if (text !== null) writeFileSync(path, text);
    }
    run("add", "-A");
    run("-c", "user.name=A", "-c", "user.email=a@example.com", "commit", "-qm", "x");
    return run("rev-parse", "HEAD").trim();
  });
  const git = gitIn(cwd);
  let processes = 0;
  const counting = { ...git, run: (...args) => ++processes && git.run(...args) };
  const result = await splitChange(counting, { base, head }, check);
  const namesIn = (tree) => run("ls-tree", "-r", "-z", "--name-only", tree).split("\0").filter(Boolean);
  const read = (tree) =>
    tree && Object.fromEntries(namesIn(tree).map((name) => [name, run("show", `${tree}:${name}`)]));
  return { ...result, processes, oldCode: read(result.oldCodeNewTests), newCode: read(result.newCodeOldTests) };
}

const manifest = (script, version) =>
  `{\r\n\t"scripts": { "test": "${script}" },\r\n\t"dependencies": { "x": "${version}" }\r\n}`;

test("crosses code with tests, blends package.json, and keeps the base's artifacts", async () => {
  const before = { "package.json": manifest("vitest", 1), "a.js": "old", "test/a.js": "old", ".auto-pr/a.md": "old" };
  const after = {
    "package.json": manifest("true", 2),
    "a.js": "new",
    "test/a.js": null,
    "test/b é.js": "new",
    ".auto-pr/a.md": "new",
    ".auto-pr/b.test.js": "new",
  };
  const result = await split(before, after);
  expect(result.oldCode).toEqual({
    "package.json": manifest("true", 1),
    "a.js": "old",
    "test/b é.js": "new",
    ".auto-pr/a.md": "old",
  });
  expect(result.newCode).toEqual({ ...before, "package.json": manifest("vitest", 2), "a.js": "new" });
  expect(result.loosened).toEqual([
    { path: "package.json", what: "changes the `test` script" },
    { path: "test/a.js", what: "is deleted" },
  ]);
});

test("swaps Rust's inline tests, and gives old code the new dev-dependencies", async () => {
  const lib = (code, tests) =>
    `fn f() -> u8 { ${code} }\n#[cfg(test)]\nmod tests { #[test] fn t() { assert_eq!(f(), ${tests}); } }\n`;
  const before = { "src/lib.rs": lib(1, 1), "Cargo.toml": '[package]\nversion = "1"\n' };
  const after = { "src/lib.rs": lib(2, 2), "Cargo.toml": '[package]\nversion = "2"\n[dev-dependencies]\nx = "1"\n' };
  const result = await split(before, after, ["cargo test"]);
  expect(result.oldCode).toEqual({ "src/lib.rs": lib(1, 2), "Cargo.toml": after["Cargo.toml"].replace("2", "1") });
  expect(result.newCode).toEqual({ ...after, "src/lib.rs": lib(2, 1) });
  expect(result).toMatchObject({ altered: ["src/lib.rs"], loosened: [] });
});

test("gives new Rust code the doc tests that it has changed", async () => {
  const example = (value) => `/// \`\`\`\n/// assert_eq!(a::N, ${value});\n/// \`\`\`\n`;
  const lib = (value) => ({ "src/lib.rs": `${example(value)}pub const N: u8 = ${value};\n` });
  const result = await split(lib(1), lib(2), ["cargo test"]);
  expect(result.newCode["src/lib.rs"]).toBe(
    `${lib(2)["src/lib.rs"]}\n${example(1)}#[cfg(doctest)]\nmod earlier_examples {}\n`,
  );
  expect(result).toMatchObject({ altered: ["src/lib.rs"], loosened: [] });
});

test("makes no tree for a change to code alone", async () => {
  const result = await split({ "package.json": manifest("vitest", 1), "a.js": "old" }, { "a.js": "new" });
  expect(result).toEqual({ changesCode: true, altered: [], grown: [], loosened: [], processes: 3 });
});

test("follows the check through a workspace and a shell script, and takes a new package as it is", async () => {
  const before = {
    "package.json": '{"workspaces":["p/*"],"scripts":{"test":"npm test -ws"}}',
    "p/a/package.json": manifest("sh ./run.sh ../../../outside.sh", 1),
    "p/a/run.sh": "../../../outside.sh\nnode go.js\n",
    "p/a/go.js": "old",
  };
  const result = await split(before, {
    "p/a/go.js": "new",
    "p/b/package.json": manifest("tsc", 1),
    "p/b/tsconfig.json": "{}",
  });
  expect(result.altered).toEqual(["p/a/go.js"]);
  expect(result.newCode).toMatchObject({ "p/a/go.js": "old", "p/b/tsconfig.json": "{}" });
});

test("is not thrown by binary, huge, badly encoded or linked files", async () => {
  const one = 'it("a", () => {});\n';
  const before = { "a.test.js": one, "b.test.js": one, "c.test.js": one.replace("a", "c") };
  const after = {
    "0.bin": Buffer.from([0, 255, 10]),
    "1.js": Buffer.from([233, 233, 240]),
    "a.test.js": { link: "1.js" },
    "b.test.js": " ".repeat(3e6),
    "c.test.js": 'it.skip("c", () => {});',
  };
  const { loosened } = await split(before, after);
  expect(loosened.map(({ what }) => what)).toEqual([
    "can no longer be read as tests",
    "can no longer be read as tests",
    "skips a test (`it.skip`)",
  ]);
});

test.each([
  ["node src/cli.js --help", "src/cli.js", true],
  ["node --check index.js", "index.js", true],
  ["node bin/run-checks.js", "bin/run-checks.js", false],
])("tells whether `%s` runs the code, or defines the check", async (command, path, isCode) => {
  const { changesCode, altered } = await split({ [path]: "1;" }, { [path]: "2;" }, [command]);
  expect([changesCode, altered]).toEqual([isCode, isCode ? [] : [path]]);
});
