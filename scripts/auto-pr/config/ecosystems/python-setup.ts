// The command that gives a worktree a `.venv` of its own.
import { shellQuote } from "../../text/format.js";
import type { Call } from "../commands/calls.js";
import type { Tree } from "../tree.js";
import { inside } from "./ecosystem.js";

const FOR_CHECKS = /^(dev|develop|development|tests?|testing|lint|linting|typing|types|type-?checks?|mypy)$/;
const TOOLS = /^(pytest|ruff|black|isort|flake8|pylint|mypy|stubtest|pyright|coverage|tox|nox|build)(?= |$)/;
const PIP = ".venv/bin/pip install";

export function pythonSetup(project: Tree, calls: readonly Call[]): string | undefined {
  const tools = calls
    .filter(({ directory }) => directory === project.directory)
    .flatMap(({ text }) => TOOLS.exec(text)?.[1]?.replace("stubtest", "mypy") ?? []);
  if (tools.length === 0 && !project.files().some((file) => file.endsWith(".py"))) return undefined;
  const installer = installerOf(project);
  const steps = installer === "pip" ? withPip(project, tools) : withLock(project, installer, tools);
  return inside(project, steps.filter(Boolean).join(" && "));
}

export function installerOf(project: Tree): "uv" | "poetry" | "pip" {
  const pyproject = project.text("pyproject.toml");
  if (project.has("poetry.lock")) return "poetry";
  if (lockOf(project, "uv")) return "uv";
  if (/^\[tool\.poetry[\].]/m.test(pyproject)) return "poetry";
  return /^\[tool\.uv[\].]/m.test(pyproject) ? "uv" : "pip";
}

/** Those for running and checking; not those for documentation or packaging. */
export function requirementFiles(project: Tree): string[] {
  const files = project.files().filter((file) => {
    const [found, before, after] = /^(?:(\w+)[/_-])?requirements(?:[/_-](\w+))?\.txt$/.exec(file) ?? [];
    return found && [before, after].every((name) => !name || name === "base" || FOR_CHECKS.test(name));
  });
  // A file that only gathers others gathers those too.
  const gathers = (file: string): boolean => /dev/.test(file) && !/^(?!-r|--requirement|#)\S/m.test(project.text(file));
  return files.some((file) => /test/.test(file)) ? files.filter((file) => !gathers(file)) : files;
}

/** The lines of one table of a TOML or INI file. */
export function tableOf(text: string, name: string): string {
  return text.split(/^(?=\[)/m).find((table) => table.startsWith(`[${name}]`)) ?? "";
}

function withLock(project: Tree, installer: "uv" | "poetry", tools: string[]): string[] {
  const pyproject = project.text("pyproject.toml");
  const lock = lockOf(project, installer);
  const flags = (flag: string, names: string[]): string => names.map((name) => ` ${flag} ${name}`).join("");
  const groups = keysOf(pyproject, "dependency-groups").filter((name) => name !== "dev");
  const poetryGroups = forChecks(pyproject, /(?<=^\[tool\.poetry\.group\.)[\w-]+(?=\])/gm);
  // The members of a workspace share one environment.
  const member = lock && !project.has("uv.lock") ? " --inexact" : "";
  const all = pyproject.includes("[tool.uv.workspace]") ? " --all-packages" : member;
  const install = {
    uv: `uv sync${lock ? " --locked" : ""}${all}${flags("--extra", extrasOf(project))}${flags("--group", groups)}`,
    poetry: `poetry install${flags("--extras", extrasOf(project))}${flags("--with", poetryGroups)}`,
  }[installer];
  const missing = undeclared(project, tools, lock || pyproject.replace(/^\[.*/gm, "")).join(" ");
  const pip = installer === "uv" ? "uv pip install" : "poetry run pip install";
  return [install, lock ? "" : `rm -f ${installer}.lock`, missing && `${pip} ${missing}`];
}

function withPip(project: Tree, tools: string[]): string[] {
  const pyproject = project.text("pyproject.toml");
  const extras = extrasOf(project);
  const groups = keysOf(pyproject, "dependency-groups");
  const files = requirementFiles(project);
  const metadata = tableOf(pyproject, "project") + project.text("setup.py", "setup.cfg");
  const venv = "python3 -m venv .venv";
  const needsPackages = /\b(dependencies|install_requires)\b(?! *= *\[\s*\])|ext_modules/.test(metadata);
  if (!needsPackages && tools.length + extras.length + groups.length + files.length === 0) {
    // Installing the project would fetch its build backend, and so need a package index.
    const hasSrc = project.files().some((file) => file.startsWith("src/"));
    return [venv, hasSrc ? "(cd .venv/lib/python*/site-packages && echo ../../../../src > src.pth)" : ""];
  }
  const isPackage = project.has("setup.py") || /^\[(project|build-system)\]/m.test(pyproject);
  const declared = [project.text(...files), ...[...extras, ...groups].map((name) => listOf(pyproject, name))].join(
    "\n",
  );
  const args = [
    ...(isPackage ? ["-e", extras.length > 0 ? `.[${extras.join(",")}]` : "."] : []),
    ...groups.flatMap((name) => ["--group", name]),
    ...files.flatMap((file) => ["-r", file]),
    ...undeclared(project, tools, declared),
  ];
  return [
    venv,
    groups.length > 0 ? `${PIP} 'pip>=25.1'` : "",
    args.length > 0 ? `${PIP} ${args.map(shellQuote).join(" ")}` : "",
  ];
}

/** The tools that nothing else installs, in the version that pre-commit pins, if it does. */
function undeclared(project: Tree, tools: string[], declared: string): string[] {
  const hooks = project.text("/.pre-commit-config.yaml");
  return [...new Set(tools)]
    .filter((tool) => !new RegExp(`(^|["'])${tool}(?![\\w-])`, "im").test(declared))
    .map((tool) => {
      const pin = new RegExp(
        `repo: .*/(?:mirrors-)?${tool}(?:-pre-commit.*)?\\n\\s*rev:.*?[\\s"']v?(\\d+\\.[\\d.]+)["']?\\s`,
      );
      const version = pin.exec(hooks)?.[1];
      return version ? `${tool}==${version}` : tool;
    });
}

/** A member of a uv workspace has the lock file of the top. */
function lockOf(project: Tree, installer: string): string {
  const isInWorkspace = project.text("/pyproject.toml").includes("[tool.uv.workspace]");
  return project.text(`${installer}.lock`) || (isInWorkspace ? project.text(`/${installer}.lock`) : "");
}

function extrasOf(project: Tree): string[] {
  const pyproject = project.text("pyproject.toml");
  return [
    ...keysOf(pyproject, "project.optional-dependencies"),
    ...keysOf(project.text("setup.cfg"), "options.extras_require"),
    ...forChecks(pyproject, /(?<=^optional-dependencies\.)[\w-]+/gm),
    ...forChecks(/extras_require\b.*/s.exec(project.text("setup.py"))?.[0] ?? "", /[\w-]+(?=["']\s*:)/g),
  ];
}

function keysOf(text: string, table: string): string[] {
  return forChecks(tableOf(text, table), /^[\w-]+(?= *=)/gm);
}

/** Of the names of groups or extras that `names` finds, those that a check needs. */
function forChecks(text: string, names: RegExp): string[] {
  return (text.match(names) ?? []).filter((name) => FOR_CHECKS.test(name));
}

function listOf(pyproject: string, name: string): string {
  return new RegExp(`^(optional-dependencies\\.)?${name} *= *\\[[^]*?\\]$`, "m").exec(pyproject)?.[0] ?? "";
}
