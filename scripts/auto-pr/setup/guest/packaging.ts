import { parseYaml } from "../parse.js";
import { type Change, type HostFiles, manifestOf, ownFolders, ownPaths, type Rules, TOOL } from "./host-files.js";
import { addLines, createdIgnoreFiles, inOwnFolders } from "./ignore-files.js";
import { addToJsonList } from "./json.js";
import { addToTomlList, tomlEntry } from "./toml.js";
import { addToYamlList } from "./yaml.js";

const PYPROJECT = "pyproject.toml";
/** A quoted pattern that takes in the copy. */
const WIDE = /["'](\.\/)?(scripts(\/?["']|\/\*\*)|\*\*|[*.]\/?["'])/;

export const PACKAGING: Rules = {
  // setuptools-scm and GitHub's archives go by export-ignore.
  "GitHub's diffs and git archive": (host) =>
    inOwnFolders(host, ".gitattributes", (files, folder) => {
      if (folder === "prompt-templates")
        return `${files} export-ignore${files === "*" ? "" : "\n.gitattributes export-ignore"}`;
      const exception = folder === TOOL ? "auto-pr.config.ts" : "/lessons.md";
      return `* linguist-generated export-ignore\n${exception} -linguist-generated`;
    }),
  "the workspaces"(host) {
    const reachesTool = (list: unknown): boolean =>
      Array.isArray(list) && list.some((pattern) => /^(\.\/)?(\*\*(\/\*)?|(scripts|\*)\/\*\*?)(\/\*?)?$/.test(pattern));
    const { workspaces } = manifestOf(host);
    const [at, list] = Array.isArray(workspaces)
      ? [["workspaces"], workspaces]
      : [["workspaces", "packages"], Object(workspaces).packages];
    const pnpm = "pnpm-workspace.yaml";
    return [
      ...(reachesTool(list) ? addToJsonList(host, "package.json", at, [`!${TOOL}`]) : []),
      ...(reachesTool(parseYaml(pnpm, host.read(pnpm)).packages)
        ? addToYamlList(host, pnpm, "packages", [`!${TOOL}`])
        : []),
    ];
  },
  "the npm package"(host) {
    if (!manifestOf(host).name) return [];
    const created = host.read(".npmignore") === undefined ? [] : createdIgnoreFiles(host).map((name) => `/${name}`);
    return [
      ...inOwnFolders(host, ".npmignore", (files) => (files === "*" ? files : `${files}\n.*`)),
      ...addLines(host, ".npmignore", created),
    ];
  },
  "the VS Code extension": (host) =>
    host.read(".vscodeignore")
      ? addLines(host, ".vscodeignore", [...ownPaths(host, "", "/**"), ...createdIgnoreFiles(host)])
      : [],
  "the crate"(host) {
    const entry = (key: string): string | undefined => tomlEntry(host, "Cargo.toml", key);
    if (!entry("package")) return [];
    const name = entry("package.include") ? "include" : "exclude";
    const key = `${/\bworkspace *= *true/.test(entry(`package.${name}`) ?? "") ? "workspace." : ""}package.${name}`;
    // With `include`, cargo reads no .gitignore, and "README.md" matches in node_modules too.
    return addToTomlList(
      host,
      "Cargo.toml",
      key,
      name === "include" ? ownPaths(host, "!/", "/**") : published(host, "/"),
    );
  },
  "the sdist": sdist,
};

function sdist(host: HostFiles): Change[] {
  const entry = (key: string): string => tomlEntry(host, PYPROJECT, key) ?? "";
  const exclude = (key: string, before = ""): Change[] => addToTomlList(host, PYPROJECT, key, published(host, before));
  const backend = entry("build-system.build-backend");
  if (backend.includes("hatchling")) {
    const [path, build] = tomlEntry(host, "hatch.toml", "build")
      ? ["hatch.toml", "build"]
      : [PYPROJECT, "tool.hatch.build"];
    const [general, own] = [`${build}.exclude`, `${build}.targets.sdist.exclude`];
    // The sdist's own list would take the place of the general one.
    const key = tomlEntry(host, path, general) && !tomlEntry(host, path, own) ? general : own;
    return addToTomlList(host, path, key, published(host, "/"));
  }
  if (backend.includes("flit")) return exclude("tool.flit.sdist.exclude");
  if (backend.includes("scikit_build")) return exclude("tool.scikit-build.sdist.exclude", "/");
  if (backend.includes("poetry")) {
    // Its `include` outranks its `exclude`.
    const add = `patterns that do not reach ${TOOL}, in place of the wider one in tool.poetry.include`;
    return WIDE.test(entry("tool.poetry.include")) ? [{ path: PYPROJECT, add }] : [];
  }
  if (backend.includes("pdm")) {
    return WIDE.test(entry("tool.pdm.build.includes") + entry("tool.pdm.build.source-includes"))
      ? exclude("tool.pdm.build.excludes")
      : [];
  }
  const manifest = host.read("MANIFEST.in");
  if (manifest === undefined) return [];
  const reachesTool = /^\s*(global-include|(graft|recursive-include) +(scripts|[.*])\/?(\s|$)|include .*\*\*)/m.test(
    manifest,
  );
  const folders = ownFolders(host).map(({ folder, files }) =>
    files === "*" ? `prune ${folder}` : `exclude ${folder}/${files}`,
  );
  return addLines(host, "MANIFEST.in", [
    ...(reachesTool ? folders : []),
    ...createdIgnoreFiles(host).map((name) => `exclude ${name}`),
  ]);
}

/** All that init adds to a package which takes every tracked file. */
function published(host: HostFiles, before: string): string[] {
  const shared = ownFolders(host).flatMap(({ folder, files }) => (files === "*" ? [] : [`${folder}/.*`]));
  return [...ownPaths(host), ...shared, ...createdIgnoreFiles(host)].map((path) => before + path);
}
