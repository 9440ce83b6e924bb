import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { PACKAGE } from "../support/world.js";

test("four clones make one pull request for each issue, though one is killed and one frozen", {
  timeout: 900_000,
}, async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [join(PACKAGE, "test/demo/fleet.js"), "12"]);
  expect(stdout).toMatch(/Clone 1 is killed/);
  expect(stdout).toMatch(/Clone 2 says: .*has taken it over/);
  expect(stdout).toMatch(/Pull requests: +12, for 12 issues/);
  expect(stdout).toMatch(/Pushed steps run again: +none/);
});
