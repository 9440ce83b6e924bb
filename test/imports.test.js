import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { PACKAGE, writeFiles } from "./support/world.js";

test("the check of imports names each one that points up or sideways, each folder that it does not know, and each cycle", () => {
  const source = mkdtempSync(join(tmpdir(), "auto-pr-"));
  onTestFinished(() => rmSync(source, { recursive: true }));
  writeFiles(source, {
    "pipeline/steps/a.ts": 'import type { A } from "../../follow-up/a.js";\nimport { b } from "../../git/b.js";\n',
    "git/b.ts": 'await import("../github/c.js");\n',
    "extra/c.ts": "",
    "text/d.ts": 'import type { E } from "./e.js";\n',
    "text/e.ts": 'import { d } from "./d.js";\n',
  });
  const { status, stderr } = spawnSync(process.execPath, [join(PACKAGE, "scripts/check-imports.js"), source]);
  expect([status, ...String(stderr).trim().split("\n").sort()]).toEqual([
    1,
    "a cycle: text/d.ts → text/e.ts → text/d.ts",
    "extra/c.ts: extra/ has no row in scripts/check-imports.js",
    "git/b.ts: git/ may not import from github/",
    "pipeline/steps/a.ts: pipeline/ may not import from follow-up/",
  ]);
});
