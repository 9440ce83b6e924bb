import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { commandsFor, detect } from "../../scripts/auto-pr/config/detect.ts";
import { gitIn } from "../../scripts/auto-pr/git/git.ts";
import { writeFiles } from "../support/world.js";
import { manifest, scripts, tree } from "./files.js";

const TESTED = scripts({ test: "vitest" });
const VENV = "python3 -m venv .venv";
const PIP = `${VENV} && .venv/bin/pip install`;
const UNITTEST = { "tests/__init__.py": "", "tests/test_a.py": "import unittest" };
const PYTEST = { "tests/test_a.py": "def test_a(): pass" };
const ci = (command) => ({ ".github/workflows/ci.yml": `jobs:\n  a:\n    steps:\n      - run: ${command}` });
const workspace = (lock, more) => ({
  ...scripts({}, { workspaces: ["packages/*"] }),
  [lock]: "",
  "packages/a/package.json": manifest({ test: "vitest" }),
  "packages/b/package.json": manifest({}),
  ...more,
});
const pyproject = (...lines) => ({ "pyproject.toml": ["[project]", ...lines].join("\n") });

// biome-ignore format: a row a line
test.each([
  ["nothing", { "README.md": "" }, []],
  ["npm's placeholder", scripts({ test: 'echo "Error: no test specified" && exit 1' }), []],
  ["a package.json that is no object", { "package.json": "[null" }, []],
  ["the tool's copy", { "scripts/auto-pr/package.json": manifest({ test: "x" }) }, []],
  ["every part, in order", scripts({ test: "jest", typecheck: "tsc", build: "tsup", lint: "xo", "format:check": "prettier -c ." }), ["npm run format:check", "npm run lint", "npm run build", "npm run typecheck", "npm test"]],
  ["a test that lints", scripts({ test: "npm run lint && ava", lint: "xo" }), ["npm test"]],
  ["a test that lints by itself", scripts({ test: "npx xo && ava", lint: "xo" }), ["npm test"]],
  ["a test that builds, before the types", scripts({ pretest: "pnpm build", test: "ava", build: "tsup", types: "tsc" }), ["npm test", "npm run types"]],
  ["scripts run by a pattern", scripts({ test: 'pnpm run "/^test:.*/"', "test:lint": "xo", "test:types": "tsc" }), ["npm test"]],
  ["scripts run as a list", scripts({ test: "run-s lint unit:*", lint: "xo", "unit:a": "ava" }), ["npm test"]],
  ["a check that is only the others", scripts({ check: "npm run lint && npm test", lint: "xo", test: "ava" }), ["npm run check"]],
  ["scripts that call each other", scripts({ test: "npm run lint", lint: "npm test && xo" }), ["npm run lint"]],
  ["scripts that write", scripts({ format: "oxfmt", "prettier:check": "yarn prettier --write .", lint: "biome lint --write" }), []],
  ["a format script that only checks", scripts({ format: "prettier --check ." }), ["npm run format"]],
  ["a test that watches", scripts({ test: "jest --watch", "test:ci": "jest --watchAll=false" }), ["npm run test:ci"]],
  ["a browser, and a build that deploys", scripts({ test: "playwright test", build: "tsc && npm run deploy", deploy: "node x.js" }), []],
  ["a path called deploy", scripts({ test: "mocha test/deploy.js" }), ["npm test"]],
  ["bun", { ...TESTED, "bun.lock": "" }, ["bun run test"]],
  ["an npm workspace", workspace("package-lock.json"), ["npm run test --workspaces --if-present"]],
  ["a bun workspace", workspace("bun.lock"), ["bun run --filter '*' test"]],
  ["a yarn 1 workspace", workspace("yarn.lock"), ["cd packages/a && yarn test"]],
  ["a yarn 4 workspace", workspace("yarn.lock", { ".yarnrc.yml": "" }), ["yarn workspaces foreach -At run test"]],
  ["a pnpm workspace", workspace("pnpm-workspace.yaml", { ...scripts({}), "pnpm-workspace.yaml": "packages:\n  - 'packages/*' # all\n" }), ["pnpm -r run test"]],
  ["a member that needs a browser", workspace("pnpm-lock.yaml", { "packages/b/package.json": manifest({ test: "cypress run" }) }), ["cd packages/a && pnpm test"]],
  ["turbo with a member that writes", workspace("pnpm-lock.yaml", { ...scripts({ lint: "turbo run lint" }, { workspaces: ["packages/*"] }), "packages/a/package.json": manifest({ lint: "xo --fix" }) }), []],
  ["make check and test", { Makefile: "check:\n\truff check .\ntest:\n\tpytest\nformat:\n\truff format .\n" }, ["make check", "make test"]],
  ["a make check that needs test", { Makefile: "check: test\n\t@lint\ntest:\n\t$(MAKE) unit\nunit:\n\t./t\n" }, ["make check"]],
  ["a make test that runs the usual tool", { Makefile: "GO ?= go\ntest:\n\t$(GO) test -race ./...\n", "go.mod": "" }, ["make test"]],
  ["a make test that runs npm's", { Makefile: "test:\n\tnpm test\n", ...TESTED }, ["npm test"]],
  ["a make test in docker", { Makefile: "test:\n\tdocker compose up\n" }, []],
  ["a make variable", { Makefile: "test := 1\n", "Cargo.toml": "" }, ["cargo test"]],
  ["a cargo workspace", { "Cargo.toml": "[workspace]", "rustfmt.toml": "", ...ci("cargo clippy -- -Dwarnings") }, ["cargo fmt --all --check", "cargo clippy --workspace -- -D warnings", "cargo test --workspace"]],
  ["go", { "go.mod": "" }, ["go test ./..."]],
  ["go.work", { "go.work": "use (\n\t.\n\t./b // c\n)\n", ".golangci.yml": "", ...ci("go vet ./...") }, ["go vet ./... ./b/...", "golangci-lint run ./... ./b/...", "go test ./... ./b/..."]],
  ["maven", { "pom.xml": "" }, ["mvn -B test"]],
  ["maven's wrapper", { "pom.xml": "", mvnw: "" }, ["./mvnw -B test"]],
  ["a mixed repository", { "go.mod": "", "web/package.json": manifest({ test: "jest" }), "examples/a/Cargo.toml": "" }, ["cd web && npm test", "go test ./..."]],
  ["pytest", { "pytest.ini": "" }, ["python3 -m pytest"]],
  ["unittest", UNITTEST, ["python3 -m unittest"]],
  ["unittest outside a package", { "setup.py": "", "tests/test_a.py": "import unittest" }, ["python3 -m unittest discover -s tests"]],
  ["configured Python tools", { ...pyproject("[tool.ruff]", "fix = true", "[tool.ruff.format]", "[tool.mypy]"), "src/a.py": "", "uv.lock": "v" }, ["uv run ruff format --check .", "uv run ruff check --no-fix .", "uv run mypy src"]],
  ["stubtest in place of mypy", { "setup.cfg": "[mypy]", "a.py": "", Makefile: "check:\n\tstubtest a\n" }, ["make check"]],
  ["a tox that only lints", { ...UNITTEST, Makefile: "lint:\n\ttox -e lint\n" }, ["make lint", "python3 -m unittest"]],
  ["a uv workspace", { ...pyproject("[tool.uv.workspace]"), "uv.lock": "v", "api/pyproject.toml": "", "api/test_a.py": "import pytest" }, ["cd api && uv run pytest"]],
])("the check for %s", (_, files, check) => {
  expect(detect(tree(files)).check).toEqual(check);
});

// biome-ignore format: a row a line
test.each([
  [{ ...TESTED, "package-lock.json": "" }, "npm ci"],
  [TESTED, "npm install --no-package-lock"],
  [{ ...TESTED, "pnpm-lock.yaml": "" }, "pnpm install --frozen-lockfile"],
  [{ "package.json": `\uFEFF${manifest({}, { packageManager: "pnpm@10.0.0" })}`, "package-lock.json": "" }, "pnpm install --no-lockfile"],
  [{ ...TESTED, "yarn.lock": "" }, "yarn install --frozen-lockfile"],
  [{ ...TESTED, "yarn.lock": "", ".yarnrc.yml": "" }, "yarn install --immutable"],
  [{ ...TESTED, "bun.lock": "" }, "bun install --frozen-lockfile"],
  [{ "go.mod": "", ...scripts({ "auto-pr": "node x" }, { devDependencies: { tsx: "4", zod: "4" } }) }, undefined],
  [{ "go.mod": "", "requirements.txt": "mkdocs" }, undefined],
  [{ ...pyproject("dependencies = []"), ...UNITTEST }, VENV],
  [{ ...pyproject('dependencies = ["a"]'), ...UNITTEST }, `${PIP} -e .`],
  [{ ...pyproject("[project.optional-dependencies]", 'test = ["pytest"]', 'docs = ["a"]'), ...PYTEST }, `${PIP} -e '.[test]'`],
  [{ ...pyproject("[dependency-groups]", 'dev = ["pytest-cov"]'), ...PYTEST }, `${PIP} 'pip>=25.1' && .venv/bin/pip install -e . --group dev pytest`],
  [{ ...UNITTEST, "requirements/dev.txt": "-r docs.txt", "requirements/docs.txt": "a", "requirements/test.txt": "b" }, `${PIP} -r requirements/test.txt`],
  [{ ...UNITTEST, ".pre-commit-config.yaml": "- repo: x/ruff-pre-commit\n  rev: v0.5.1\n  hooks:\n  - id: ruff\n" }, `${PIP} ruff==0.5.1`],
  [{ ...pyproject("[dependency-groups]", "tests = []", "[tool.ruff]"), ...PYTEST, "uv.lock": 'name = "pytest"' }, "uv sync --locked --group tests && uv pip install ruff"],
  [{ ...pyproject("[tool.uv]"), ...UNITTEST }, "uv sync && rm -f uv.lock"],
  [{ ...pyproject(), ...PYTEST, "poetry.lock": 'name = "pytest"' }, "poetry install"],
  [{ "web/package.json": manifest({ test: "a" }), "web/yarn.lock": "", ...UNITTEST }, `(cd web && yarn install --frozen-lockfile) && ${VENV}`],
])("the setup for %j", (files, setup) => {
  expect(detect(tree(files)).setup).toBe(setup);
});

test("installs the Python tools that a check from the settings needs", () => {
  expect(detect(tree(UNITTEST), ".", ["pytest -q"]).setup).toBe(`${PIP} pytest`);
});

test("checks a package of a monorepo in its directory, and installs at the top", () => {
  const files = { ...TESTED, "pnpm-lock.yaml": "", "apps/my web/package.json": manifest({ test: "jest" }) };
  const commands = { check: ["cd 'apps/my web' && pnpm test"], setup: "pnpm install --frozen-lockfile" };
  expect(detect(tree({ ...files, "pnpm-workspace.yaml": "packages: [apps/*]" }), "apps/my web/")).toEqual(commands);
  expect(detect(tree(files), "docs").check).toEqual(["pnpm test"]);
});

test("prefers an entry's command to the general one, takes false for none, and then needs no git", async () => {
  const commands = await commandsFor({}, { check: "general", setup: false }, { path: ".", check: "own" });
  expect(commands).toEqual({ check: ["own"], setup: undefined });
});

test("goes by tracked files, and tests a Python project without packages in its own environment", async () => {
  const root = mkdtempSync(join(tmpdir(), "auto-pr-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const env = { ...process.env, PATH: `${root}/.venv/bin:${process.env.PATH}`, PIP_NO_INDEX: "1" };
  const sh = (command) => execFileSync("sh", ["-c", command], { cwd: root, env, stdio: "pipe" });
  const source = "import unittest, own\nclass A(unittest.TestCase):\n  def test_a(self): pass\n";
  writeFiles(root, { ...pyproject(), "src/own.py": "", "tests/test_a.py": source });
  sh("git init -q && git add .");
  writeFiles(root, TESTED);
  const { check, setup } = await commandsFor({ root, git: gitIn(root) }, {});
  expect(check).toEqual(["python3 -m unittest discover -s tests"]);
  // pip takes seconds to install, and is not needed here.
  sh(setup.replace("-m venv", "-m venv --without-pip"));
  sh(check[0]);
});
