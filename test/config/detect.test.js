import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { commandsFor } from "../../scripts/auto-pr/config/detect.ts";
import { writeFiles } from "../support/world.js";

const manifest = (more) => JSON.stringify({ scripts: { test: "vitest" }, devDependencies: { vitest: "1" }, ...more });
const node = (lock) => ({ "package.json": manifest(), [lock]: "" });

function detect(files, settings = {}, entry = undefined) {
  const root = mkdtempSync(join(tmpdir(), "auto-pr-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  writeFiles(root, files);
  return commandsFor(root, settings, entry);
}

test.each([
  [node("package-lock.json"), "npm test", "npm ci"],
  [node("pnpm-lock.yaml"), "pnpm test", "pnpm install --frozen-lockfile"],
  [node("yarn.lock"), "yarn test", "yarn install --frozen-lockfile"],
  [{ ...node("yarn.lock"), ".yarnrc.yml": "" }, "yarn test", "yarn install --immutable"],
  [node("bun.lock"), "bun run test", "bun install --frozen-lockfile"],
  [{ "package.json": `\uFEFF${manifest({ packageManager: "pnpm@10.0.0" })}` }, "pnpm test", "pnpm install"],
  [{ "package.json": '{"scripts":{"test":"echo \\"Error: no test specified\\" && exit 1"}}' }, undefined, undefined],
  [{ Makefile: "all:\n\ttrue\ntest: all\n\ttrue\n" }, "make test", undefined],
  [{ Makefile: "test := 1\n", "Cargo.toml": "" }, "cargo test", undefined],
  [{ "go.mod": "" }, "go test ./...", undefined],
  [{ "pom.xml": "" }, "mvn -B test", undefined],
  [{ "pom.xml": "", mvnw: "" }, "./mvnw -B test", undefined],
  [{ "pytest.ini": "" }, "pytest", undefined],
  [{ "pyproject.toml": "[tool.pytest.ini_options]", "uv.lock": "" }, "uv run pytest", undefined],
  [{ "README.md": "" }, undefined, undefined],
])("detects the commands of %j", (files, check, setup) => {
  expect(detect(files)).toEqual({ check, setup });
});

test("checks a package of a monorepo in its directory, and installs at the top", () => {
  const files = { ...node("pnpm-lock.yaml"), "apps/my web/package.json": manifest() };
  expect(detect(files, {}, { path: "apps/my web/" })).toEqual({
    check: "cd 'apps/my web' && pnpm test",
    setup: "pnpm install --frozen-lockfile",
  });
});

test("prefers an entry's command to the general one, and takes false for none", () => {
  const commands = detect(node("yarn.lock"), { check: "general", setup: false }, { path: ".", check: "own" });
  expect(commands).toEqual({ check: "own", setup: undefined });
});
