// What works with the operator's own home directory works with the sandbox's.
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { sandboxTest as test } from "../support/sandbox.js";
import { setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const says = (word) => `#!/bin/sh\necho ${word}\n`;

/** Runs `check` on the base, as `doctor` does, with `files` in the operator's home. */
async function expectPassing(check, files, env = () => ({})) {
  const world = await setUp({ settings: { sandbox: true, check } });
  writeFiles(world.home, files);
  Object.assign(world.env, env(world));
  expect((await world.run("doctor")).output).toMatch(/^ok +check: .* passed/m);
  return world;
}

test("what was installed at a known place is there, and more can be installed beside it", async () => {
  const corepack = ".cache/node/corepack";
  const world = await expectPassing(
    [
      "~/go/bin/linter && ! touch ~/go/bin/linter && touch ~/go/bin/new",
      `cd ~/${corepack} && grep 9.0.0 lastKnownGood.json && v1/pnpm/9.0.0/pnpm && mkdir v1/pnpm/10.0.0`,
      "cd ~/.local/lib/python3.12/site-packages && cat own/main.py && mkdir new",
      "test ! -e ~/go/src && test ! -e ~/.cache/other",
    ].join(" && "),
    {
      "go/bin/linter": says("linted"),
      ".local/lib/python3.12/site-packages/own/main.py": "",
      "go/src/private/notes": "decoy\n",
      [`${corepack}/v1/pnpm/9.0.0/pnpm`]: says("9.0.0"),
      [`${corepack}/lastKnownGood.json`]: '{\n  "pnpm": "9.0.0"\n}\n',
      ".cache/other/entry": "decoy\n",
    },
  );
  expect(world.list(join(world.home, "go/bin"))).toEqual(["linter"]);
  expect(world.list(join(world.home, corepack, "v1/pnpm"))).toEqual(["9.0.0"]);
});

test("such a place is found where a variable has moved it", async () => {
  const files = { "code/bin/linter": says("linted"), "cache/node-gyp/20.0.0/include/node.h": "" };
  await expectPassing("~/go/bin/linter && cat ~/.cache/node-gyp/20.0.0/include/node.h", files, ({ home }) => ({
    GOPATH: `${home}/code`,
    XDG_CACHE_HOME: `${home}/cache`,
  }));
});

test("neither a link in such a place nor a variable that names the home directory opens more", async () => {
  const files = { "project/.env": "decoy\n", ".local/lib/python3.12/site-packages/own.py": "" };
  await expectPassing("test ! -e $OUTSIDE/project", files, ({ home }) => {
    symlinkSync(`${home}/project`, `${home}/.local/lib/python3.12/site-packages/project`);
    return { OUTSIDE: home, GOBIN: home };
  });
});

test("a program that is installed into the home directory is on PATH, as it would be outside", async () => {
  const check = "mkdir -p ~/go/bin && cp /bin/true ~/go/bin/fresh && fresh";
  const world = await expectPassing(check, {}, ({ home, env }) => ({ PATH: `${home}/go/bin:${env.PATH}` }));
  expect(world.has(join(world.home, "go/bin/fresh"))).toBe(false);
});

test("pip installs through a shim of pyenv's, and what it installed runs", async () => {
  const files = {
    ".pyenv/shims/pip": `#!/bin/sh -e
mkdir -p ~/.local/bin; cp /bin/true ~/.local/bin/fresh
. ~/.pyenv/pyenv.d/exec/pip-rehash.bash\n`,
    ".pyenv/pyenv.d/exec/pip-rehash.bash": "touch ~/.pyenv/shims/fresh\n",
  };
  await expectPassing("pip && fresh", files, ({ home, env }) => ({ PATH: `${home}/.pyenv/shims:${env.PATH}` }));
});

test("the packages and certificates that the operator's managers name on the disk can be read, and no more", async () => {
  const closed = ["key.pem", "downloads/a.whl", "downloads/letter.pdf", "notes/a"];
  const files = {
    ...Object.fromEntries(
      ["wheels/a.whl", "index/a.whl", "modules/a", "ca.pem", ...closed].map((name) => [name, "x\n"]),
    ),
    ".npmrc": "cafile=~/ca.pem\nkeyfile=~/key.pem\n",
    ".config/pip/pip.conf": "[global]\nfind-links =\n  https://a.invalid/\n  ~/index\nclient-cert = ~/key.pem\n",
  };
  const check = [
    "cd $OUTSIDE && cat wheels/a.whl modules/a ~/index/a.whl ~/ca.pem && ! touch wheels/b",
    ...closed.map((name) => `test ! -e ${name}`),
  ].join(" && ");
  await expectPassing(check, files, ({ home }) => ({
    OUTSIDE: home,
    PIP_FIND_LINKS: `https://b.invalid/ ${home}/wheels ${home}/downloads`,
    DIRECTORY: `${home}/notes`,
    GOPROXY: `file://${home}/modules,file://${home},direct`,
  }));
});

test("the repository's own settings open nothing", async () => {
  const world = await setUp({
    settings: { sandbox: true, check: "cat ~/key.pem" },
    moreFiles: { ".npmrc": "cafile=~/key.pem\n" },
  });
  writeFiles(world.home, { "key.pem": "decoy\n" });
  expect(await world.exits(1, "doctor")).toContain('read: ["~/key.pem"]');
});

test("a program that only the clone has is not called missing, and the setting that is named brings it", async () => {
  const world = await setUp({ settings: { sandbox: true, check: "linter" }, moreFiles: { ".gitignore": "tools\n" } });
  world.write({ "tools/linter": says("linted") });
  world.env.PATH = `${world.root}/tools:${world.env.PATH}`;
  expect(await world.exits(1, "doctor")).toContain(`read: ["${world.root}/tools"]`);
  world.configure({ check: "linter", sandbox: { read: [`${world.root}/tools`] } });
  expect((await world.run("doctor")).output).toMatch(/^ok +check: linter passed/m);
});

test("a directory that Node may not make in a toolchain is named", async () => {
  const check = `node -e 'fs.promises.mkdir(os.homedir() + "/.nvm/new", { recursive: true })'`;
  const world = await setUp({ settings: { sandbox: true, check } });
  writeFiles(world.home, { ".nvm/nvm.sh": "" });
  expect(await world.exits(1, "doctor")).toContain('write: ["~/.nvm/new"]');
});
