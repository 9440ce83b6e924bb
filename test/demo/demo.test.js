import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { PACKAGE } from "../support/world.js";

test("the demo mends a real bug, and says what is a stand-in", async () => {
  const TMPDIR = mkdtempSync(join(tmpdir(), "auto-pr-"));
  onTestFinished(() => rmSync(TMPDIR, { recursive: true }));
  const env = { PATH: process.env.PATH, TMPDIR };
  const { stdout } = await promisify(execFile)(process.execPath, [join(PACKAGE, "test/demo/demo.js")], { env });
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
});
