import { posix } from "node:path";
import { shellQuote } from "../../text/format.js";
import type { Tree } from "../tree.js";
import { type Ecosystem, usualParts } from "./ecosystem.js";
import { installerOf, pythonSetup, requirementFiles, tableOf } from "./python-setup.js";

const SETTINGS = ["pyproject.toml", "setup.cfg", "tox.ini"];
const TEST_FILE = /^(?!.*(?:fixtures|data|examples|vendor)\/)(.*\/)?(test_[^/]*|[^/]*_test|tests?)\.py$/;

export const python: Ecosystem = {
  manifests: [
    ...SETTINGS,
    "setup.py",
    "pytest.ini",
    "conftest.py",
    "tests/conftest.py",
    "tests/__init__.py",
    "requirements.txt",
    "requirements-dev.txt",
  ],
  setup: pythonSetup,
  parts(project) {
    const files = project.files().filter((file) => file.endsWith(".py"));
    const settings = project.text(...SETTINGS, "mypy.ini", ".mypy.ini", ".flake8");
    const hooks = project.text("/.pre-commit-config.yaml");
    const ruff = project.text("ruff.toml", ".ruff.toml");
    const isConfigured = (tool: string): boolean =>
      files.length > 0 && new RegExp(`^\\[(tool\\.)?${tool}[\\].]`, "m").test(settings);
    const isHook = (id: string): boolean => files.length > 0 && new RegExp(`id: ${id}\\s`).test(hooks);
    const formatsWithRuff = isHook("ruff-format") || isConfigured("ruff.format") || /^\[format\]/m.test(ruff);
    const sources = sourcesOf(files);
    const mypyKnowsFiles = /^(files|packages|modules) *=/m.test(
      tableOf(settings, "tool.mypy") + tableOf(settings, "mypy"),
    );
    const tests = testCommand(project, files);
    const run = launcherOf(project);
    return usualParts(project, [
      ["format", formatsWithRuff, `${run} ruff format --check .`],
      ["format", !formatsWithRuff && (isHook("black") || isConfigured("black")), `${run} black --check .`],
      // With `fix = true` in its settings, ruff would rewrite files.
      [
        "lint",
        ruff || isConfigured("ruff") || isHook("ruff(-check)?"),
        `${run} ruff check${/^fix *= *true/m.test(`${settings}\n${ruff}`) ? " --no-fix" : ""} .`,
      ],
      ["lint", isConfigured("flake8") && !isConfigured("ruff") && sources, `${run} flake8 ${sources}`],
      [
        "types",
        isConfigured("mypy") && (mypyKnowsFiles || sources),
        `${run} mypy${mypyKnowsFiles ? "" : ` ${sources}`}`,
      ],
      ["types", isConfigured("pyright") || project.has("pyrightconfig.json"), `${run} pyright`],
      ["test", tests, `${tests?.startsWith("unittest") && run.endsWith("run") ? `${run} python -m` : run} ${tests}`],
    ]);
  },
};

/** Only the `.venv` at the top is sure to be on PATH. */
function launcherOf(project: Tree): string {
  const installer = installerOf(project);
  if (installer !== "pip") return `${installer} run`;
  return project.directory === "." ? "python3 -m" : ".venv/bin/python -m";
}

function testCommand(project: Tree, files: readonly string[]): string | undefined {
  const inner = project.files().flatMap((file) => /^(.*\/)(pyproject\.toml|setup\.py)$/.exec(file)?.[1] ?? []);
  const tests = files.filter((file) => TEST_FILE.test(file) && !inner.some((path) => file.startsWith(path)));
  const declared = project.text(...SETTINGS, "setup.py", ...requirementFiles(project));
  const isConfigured = project.has("pytest.ini") || /^\[(tool[.:])?pytest/m.test(declared);
  const [first] = tests.toSorted((a, b) => a.split("/").length - b.split("/").length);
  if (!first) return isConfigured ? "pytest" : undefined;
  const sample = project.text(...tests.slice(0, 20));
  const hasSigns =
    isConfigured || /\bpytest\b/.test(declared + sample) || files.some((file) => file.endsWith("conftest.py"));
  if (hasSigns || /^def test_/m.test(sample)) return "pytest";
  if (!/\bunittest\b/.test(sample)) return undefined;
  // By itself, unittest looks only into packages.
  const directory = posix.dirname(first);
  const isFound = directory === "." || (!directory.startsWith("src/") && project.has(`${directory}/__init__.py`));
  return isFound ? "unittest" : `unittest discover -s ${shellQuote(directory)}`;
}

/** For tools that would otherwise walk into `.venv`. */
function sourcesOf(files: readonly string[]): string {
  if (files.some((file) => file.startsWith("src/"))) return "src";
  const packages = files.flatMap(
    (file) => /^(?!tests?\/|docs\/|examples\/)([^/]+)\/__init__\.py$/.exec(file)?.[1] ?? [],
  );
  return (packages.length > 0 ? packages : files.filter((file) => !file.includes("/"))).map(shellQuote).join(" ");
}
