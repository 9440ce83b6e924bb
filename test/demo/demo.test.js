import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { PACKAGE, waitFor } from "../support/world.js";

test("the demo mends a real bug, says what is a stand-in, and ends in the dashboard", async () => {
  const TMPDIR = mkdtempSync(join(tmpdir(), "auto-pr-"));
  const env = { PATH: process.env.PATH, TMPDIR };
  const demo = spawn(process.execPath, [join(PACKAGE, "test/demo/demo.js"), "--dashboard"], {
    env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = once(demo, "close");
  const stop = () => {
    demo.kill("SIGINT");
    return ended;
  };
  onTestFinished(() => stop().then(() => rmSync(TMPDIR, { recursive: true })), 90_000);
  let stdout = "";
  demo.stdout.setEncoding("utf8").on("data", (text) => {
    stdout += text;
  });
  for (const stage of ["The clone is kept", "Ctrl-C ends"])
    await waitFor(() => stdout.includes(stage) || demo.exitCode !== null, stage);
  for (const part of [
    "Stand-ins: GitHub",
    "+  const left =",
    "Closes #1",
    "`npm test` passed",
    "Verdict: PASS",
    "so the tests notice the change",
  ]) {
    expect(stdout).toContain(part);
  }
  const { rows } = await (await fetch(`${/dashboard is at (\S+)/.exec(stdout)[1]}api/board`)).json();
  expect(rows[0]).toMatchObject({ key: "app/issue-2", waitsFor: "the plan is ready for your review" });
  expect(await stop()).toEqual([0, null]);
});
