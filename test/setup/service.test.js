import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { launchdAgent } from "../../scripts/auto-pr/setup/service/launchd.ts";
import { TOKEN } from "../support/github/server.js";
import { linkTool } from "../support/install.js";
import { emptyWorld, setUp } from "../support/testing.js";
import { writeFiles } from "../support/world.js";

const UNIT = ".config/systemd/user/auto-pr-acme-app.service";
const ODD = `my 100% $HOME "app" & <co>`;
const onLinux = test.runIf(process.platform === "linux");

/** A world whose clone, and a directory on whose PATH, have names that need quoting. */
async function oddWorld() {
  const world = await setUp({ settings: { setup: false } });
  renameSync(world.root, join(world.top, ODD));
  world.root = join(world.top, ODD);
  mkdirSync(join(world.top, "a %b $c"));
  world.env.PATH += `:${world.top}/a %b $c`;
  return world;
}

onLinux(
  "writes a unit with no secret, whose command takes an issue to a pull request and stops on SIGTERM",
  async () => {
    const world = await oddWorld();
    const file = join(world.home, UNIT);
    await world.exits(0, "init", "--service", "--dry-run");
    expect(existsSync(file)).toBe(false);
    expect(await world.exits(0, "init", "--service")).toMatch(
      /enable --now auto-pr-acme-app\.service\n {2}loginctl enable-linger/,
    );
    linkTool(world);
    const unit = readFileSync(file, "utf8");
    expect(unit).not.toContain(TOKEN);

    // As systemd.service(5) reads them; anything left to expand shows in the result.
    const setting = (name) =>
      new RegExp(`^${name}=(.*)`, "m").exec(unit)[1].replace(/%(.)/g, (_, next) => (next === "%" ? next : "?"));
    const words = (name) =>
      setting(name)
        .match(/"(\\.|[^"])*"/g)
        .map((word) => JSON.parse(word));
    const command = words("ExecStart").map((word) => word.replace(/\$(.)/g, (_, next) => (next === "$" ? next : "?")));
    expect(words("Environment")).toEqual([`PATH=${world.env.PATH}`]);
    expect(setting("EnvironmentFile")).toBe(`-${world.home}/.config/auto-pr/auto-pr-acme-app.env`);
    const loop = world.start([], {
      command,
      cwd: setting("WorkingDirectory"),
      env: { PATH: words("Environment")[0].slice(5) },
    });
    await loop.says("next cycle at");
    expect([(await loop.stop()).code, world.pullRequests().length]).toEqual([Number(setting("SuccessExitStatus")), 1]);
    const tokenless = await world.start([], { command, env: { GH_TOKEN: "", PATH: world.bin } }).ended;
    expect(tokenless.code).toBe(Number(setting("RestartPreventExitStatus")));

    writeFiles(world.home, { [UNIT]: unit.replace("RestartSec=60", "RestartSec=5") });
    world.env.PATH = world.bin;
    expect(await world.exits(0, "init", "--service")).toMatch(
      /Kept your .*claude is not on PATH.*daemon-reload\n {2}systemctl --user restart auto-pr-acme-app\.service/s,
    );
    expect(readFileSync(file, "utf8")).toContain("RestartSec=5");
  },
);

onLinux("writes a unit that systemd-analyze has nothing against", async ({ skip }) => {
  if (spawnSync("systemd-analyze", ["--version"]).error) {
    console.warn("systemd-analyze is not installed, so the unit is not verified.");
    skip();
  }
  const world = await oddWorld();
  await world.exits(0, "init", "--service");
  const file = join(world.home, UNIT);
  const verify = () =>
    world.start(["verify", "--user", file], { command: ["systemd-analyze"], env: { XDG_RUNTIME_DIR: world.top } })
      .ended;
  expect(await verify()).toMatchObject({ code: 0, output: "" });
  writeFiles(world.home, { [UNIT]: readFileSync(file, "utf8").replaceAll("%%", "%Z") });
  expect((await verify()).output).toContain("specifier");
});

test("the launchd agent reads the environment file, restarts within a bound, and passes SIGTERM on", async () => {
  const world = await emptyWorld();
  const environmentFile = join(world.top, ODD);
  symlinkSync("/usr/bin/true", join(world.bin, "sleep"));
  writeFiles(world.top, { [ODD]: "GREETING=hello\n" });
  const start = (script) => {
    const command = [process.execPath, "-e", `console.log(process.env.GREETING); ${script}`];
    const { text } = launchdAgent({
      name: "auto-pr-acme-app",
      root: world.root,
      home: world.home,
      searchPath: world.bin,
      command,
      environmentFile,
    });
    const words = Array.from(
      /<array>([\s\S]*)<\/array>/.exec(text)[1].matchAll(/<string>([^<]*)<\/string>/g),
      ([, word]) => word.replace(/&(\w*);?/g, (_, name) => ({ amp: "&", lt: "<", gt: ">" })[name]),
    );
    return world.start([], { command: words, env: { PATH: world.bin } });
  };
  expect(await start("process.exit(1)").ended).toMatchObject({ code: 1, output: "hello\n".repeat(5) });
  expect(await start("process.exit(2)").ended).toMatchObject({ code: 2, output: "hello\n" });
  const running = start(
    'process.on("SIGTERM", () => { console.log("kept"); process.exit(143); }); console.log("up"); setTimeout(() => {}, 90000)',
  );
  await running.says("up");
  expect(await running.stop()).toMatchObject({ code: 0, output: "hello\nup\nkept\n" });
});
