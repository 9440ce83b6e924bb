import { expect, test } from "vitest";
import { emptyWorld, setUp } from "../support/testing.js";

test("says that all is ready, and which check it chose", async () => {
  const world = await setUp({ settings: null, moreFiles: { Makefile: "test:\n\ttrue\n", "bin/make": "#!/bin/sh\n" } });
  world.env.PATH += `:${world.root}/bin`;
  expect(await world.exits(0, "doctor")).toMatch(/check: make test[\s\S]*Ready\./);
  expect([world.agent.runs, world.github.calls.filter((call) => call.isWrite)]).toEqual([[], []]);
});

test("names each missing thing and its remedy in one run", async () => {
  const world = await emptyWorld({ settings: { check: "cargo test", copyFiles: [".env"] } });
  world.git("config", "--global", "--remove-section", "user");
  world.write({ "prompt-templates/prompt-plan.md": "{{NOPE}}" });
  world.env.PATH = world.bin;
  const output = await world.exits(1, "doctor");
  const failures = Array.from(output.matchAll(/^FAIL {2}([^:]+):.*\n +Remedy: /gm), ([, name]) => name);
  expect(failures).toEqual(["identity", "templates", "agent", "issues in acme/app", "check", "copyFiles"]);
});
