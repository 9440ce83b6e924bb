// A small world for the tool to run in: a clone, its bare remote, GitHub's stand-in and an agent. The tool's
// environment is built from nothing, so it can reach none of the machine's accounts.
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { startAgent } from "./agent.js";
import { startGitHub, TOKEN } from "./github/server.js";
import { startModel } from "./model.js";
import { canStartWarm, startWarm } from "./warm/index.js";

export const PACKAGE = fileURLToPath(new URL("../..", import.meta.url)).replace(/\/$/, "");
export const BIN = join(PACKAGE, "scripts/auto-pr/bin.js");
export const REAL_GIT = execFileSync("sh", ["-c", "command -v git"], { encoding: "utf8" }).trim();
export const REPO = "acme/app";

const FILES = { "src/app.txt": "one\ntwo\nthree\n", "check.sh": "! grep -rn BUG src\n" };
const SETTINGS = { check: "sh check.sh", mutationIntervalMs: 0, retryDelayMs: 10 };

export function writeFiles(directory, files) {
  for (const [path, content] of Object.entries(files)) {
    const file = resolve(directory, path);
    mkdirSync(dirname(file), { recursive: true });
    if (content === null) rmSync(file, { force: true, recursive: true });
    else writeFileSync(file, content, { mode: String(content).startsWith("#!") ? 0o755 : 0o644 });
  }
}

/** Where a clone's worktrees lie by default. */
export function worktreesOf(root, { HOME, XDG_STATE_HOME = join(HOME, ".local/state") }) {
  const digest = createHash("sha256").update(root).digest("hex").slice(0, 8);
  return join(XDG_STATE_HOME, "auto-pr", `${basename(root).replace(/[^\w-]+/g, "-")}-${digest}`);
}

export async function waitFor(condition, what = String(condition)) {
  for (const began = Date.now(); !(await condition()); await sleep(20)) {
    if (Date.now() - began > 90_000) throw new Error(`Gave up waiting for ${what}`);
  }
}

/**
 * With `model`, the agent is the real Claude Code CLI and `model` scripts its replies. `settings: null` writes none.
 * With `throughBin`, the tool is started as a user would start it.
 */
export async function createWorld({ files = FILES, moreFiles, settings = {}, base = "main", model, throughBin } = {}) {
  const top = realpathSync(mkdtempSync(join(tmpdir(), "auto-pr-")));
  const [home, bare, root, bin] = ["home", "remote.git", "app", "bin"].map((name) => join(top, name));
  const url = `https://github.invalid/${REPO}.git`;
  writeFiles(home, {
    ".gitconfig": `[user]\nname = Operator\nemail = operator@example.com\n[url "file://${bare}"]\ninsteadOf = ${url}\n`,
  });
  mkdirSync(bin);
  symlinkSync(process.execPath, join(bin, "node"));
  symlinkSync(REAL_GIT, join(bin, "git"));
  // Decoys, so that no test keeps the real machine awake.
  writeFiles(bin, { caffeinate: "#!/bin/sh\n", "systemd-inhibit": "#!/bin/sh\n" });
  const agentPath = join(PACKAGE, model ? "node_modules/.bin" : "test/support/bin");
  const env = {
    HOME: home,
    PATH: `${bin}:${agentPath}:/usr/bin:/bin`,
    TMPDIR: tmpdir(),
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_ALLOW_PROTOCOL: "file",
  };
  const git = (cwd, ...args) =>
    execFileSync(REAL_GIT, args, { cwd, env, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 28 }).trimEnd();

  const github = await startGitHub(git);
  const agent = model ? await startModel(model) : await startAgent(git);
  Object.assign(
    env,
    { GH_TOKEN: TOKEN, GITHUB_API_URL: github.url },
    model ? claudeEnvironment(agent.url) : { SCRIPTED_AGENT_PORT: agent.port },
  );
  const running = new Set();
  const world = {
    top,
    home,
    root,
    bare,
    bin,
    url,
    env,
    github,
    agent,
    repo: github.addRepo(REPO, { bare, defaultBranch: base }),
    git: (...args) => git(world.root, ...args),
    gitIn: git,
    remote: (...args) => git(bare, ...args),
    write: (changes) => writeFiles(world.root, changes),
    read: (path) => readFileSync(resolve(world.root, path), "utf8"),
    has: (path) => existsSync(resolve(world.root, path)),
    list: (path) => readdirSync(resolve(world.root, path)).sort(),
    configure: (more) =>
      world.write({ "auto-pr.config.ts": `export const config = ${JSON.stringify({ ...SETTINGS, ...more })};\n` }),
    worktree: (key = "app/issue-1") => join(worktreesOf(world.root, env), key),
    issue: (fields) => github.addIssue(REPO, fields),
    pullRequests: () => github.pullRequests(REPO),

    /** Somebody else's clone. */
    cloneAgain(...flags) {
      const directory = mkdtempSync(join(top, "clone-"));
      git(top, "clone", "--quiet", ...flags, url, directory);
      return directory;
    },
    /** Somebody else commits to a branch of the remote. Returns the commit. */
    push(branch, changes, message = "A person's change") {
      const other = world.cloneAgain("--branch", branch);
      writeFiles(other, changes);
      git(other, "add", "--all", "--force");
      git(other, "commit", "--quiet", "-m", message);
      git(other, "push", "--quiet");
      return git(other, "rev-parse", "HEAD");
    },
    merge(pullRequest) {
      const other = world.cloneAgain();
      git(other, "merge", "--squash", `origin/${pullRequest.headRefName}`);
      git(other, "commit", "--quiet", "-m", pullRequest.title);
      git(other, "push", "--quiet");
      pullRequest.close("MERGED");
    },

    start(args, { cwd = world.root, command, env: more, stdin = "ignore" } = {}) {
      const [file, ...rest] = [...(command ?? [process.execPath, BIN]), ...args];
      const options = { cwd, env: { ...env, ...more }, stdio: [stdin, "pipe", "pipe"] };
      const isWarm = !throughBin && !command && stdin === "ignore" && canStartWarm([cwd, world.root]);
      const child = isWarm ? startWarm([file, ...rest], options) : spawn(file, rest, options);
      const started = { pid: child.pid, stdout: "", stderr: "", output: "", kill: (signal) => child.kill(signal) };
      for (const name of ["stdout", "stderr"]) {
        child[name].setEncoding?.("utf8");
        child[name].on("data", (text) => {
          started[name] += text;
          started.output += text;
        });
      }
      started.stdin = child.stdin?.on("error", () => {});
      running.add(started);
      started.ended = new Promise((resolve) =>
        child.on("close", (code, signal) => resolve({ ...started, code, signal })),
      );
      started.ended.then(() => running.delete(started));
      started.says = (text) => waitFor(() => started.output.includes(text), text);
      started.stop = (signal = "SIGTERM") => {
        child.kill(signal);
        return started.ended;
      };
      return started;
    },
    run: (...args) => world.start(args).ended,

    /** Throws if a stand-in was sent something malformed, or a script of the test's failed. */
    async close({ keep = false } = {}) {
      await Promise.all([...running].map((each) => each.stop()));
      await Promise.all([github.close(), agent.close()]);
      if (!keep) rmSync(top, { recursive: true, force: true, maxRetries: 3 });
      const [fault] = [...agent.errors, ...github.errors, ...github.invalid.map(({ message }) => new Error(message))];
      if (fault) throw fault;
    },
  };

  // Written rather than made by `git init` and `git push`, which would be a tenth of a usual test's time.
  const tracking = `[remote "origin"]\nurl = ${url}\nfetch = +refs/heads/*:refs/remotes/origin/*\n[branch "${base}"]\nremote = origin\nmerge = refs/heads/${base}\n`;
  emptyRepository(join(root, ".git"), base, `bare = false\nlogallrefupdates = true\n${tracking}`);
  // GitHub does its housekeeping on its own time.
  emptyRepository(bare, base, "bare = true\n[receive]\nautogc = false\n");
  world.write({ ...files, ...moreFiles });
  if (settings) world.configure(settings);
  world.git("add", "--all");
  world.git("-c", "maintenance.auto=false", "commit", "--quiet", "-m", "Start");
  const commit = world.read(`.git/refs/heads/${base}`);
  cpSync(join(root, ".git/objects"), join(bare, "objects"), { recursive: true });
  world.write({ [`.git/refs/remotes/origin/${base}`]: commit, [join(bare, "refs/heads", base)]: commit });
  return world;
}

function emptyRepository(directory, branch, config) {
  for (const name of ["objects/pack", "objects/info", "refs/heads", "refs/tags"])
    mkdirSync(join(directory, name), { recursive: true });
  writeFiles(directory, {
    HEAD: `ref: refs/heads/${branch}\n`,
    config: `[core]\nrepositoryformatversion = 0\nfilemode = true\n${config}`,
  });
}

function claudeEnvironment(url) {
  return {
    ANTHROPIC_API_KEY: "dummy-key",
    ANTHROPIC_BASE_URL: url,
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    DISABLE_AUTOUPDATER: "1",
    DISABLE_ERROR_REPORTING: "1",
    DISABLE_TELEMETRY: "1",
  };
}
