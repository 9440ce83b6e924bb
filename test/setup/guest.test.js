import { posix } from "node:path";
import { expect, test } from "vitest";
import { hostFilesOf } from "../../scripts/auto-pr/setup/guest/host-files.ts";
import { planGuest } from "../../scripts/auto-pr/setup/guest/index.ts";
import { addScript } from "../../scripts/auto-pr/setup/manifest.ts";

function hostWith(files) {
  const list = (directory) =>
    Object.keys(files).flatMap((path) => (posix.dirname(path) === directory ? [posix.basename(path)] : []));
  return hostFilesOf((path) => files[path], list);
}

const json = (value) => `${JSON.stringify(value, null, 2)}\n`;
const manifest = (value) => ({ "package.json": json(value) });
const uses = (name, range, more) => manifest({ devDependencies: { [name]: range }, ...more });
const backend = (name) => `[build-system]\nbuild-backend = "${name}"\n`;

const LINES = "# auto-pr\n/scripts/auto-pr/\n/prompt-templates/\n/.auto-pr/\n";
const ROOTED = '"/scripts/auto-pr", "/prompt-templates", "/.auto-pr"';
const BARE = '"scripts/auto-pr", "prompt-templates", ".auto-pr"';
const IGNORES = 'ignores: ["scripts/auto-pr/", "prompt-templates/", ".auto-pr/"]';
const XO = ["scripts/auto-pr/**", "prompt-templates/**", ".auto-pr/**"];
const REGEX = "^(scripts/auto-pr/|prompt-templates/|[.]auto-pr/)";
const FLAT = "eslint.config.js";
const PRESET = 'import own from "@antfu/eslint-config";\nexport default own';
const HOOKS = ".pre-commit-config.yaml";

/** A file, its text before and after, and the host's other files. */
const EDITS = [
  [FLAT, "export default [\n  a,\n];\n", `export default [\n  {\n    ${IGNORES},\n  },\n  a,\n];\n`],
  [
    FLAT,
    "import a from 'a'\r\nexport default defineConfig([\r\n\ta\r\n])\r\n",
    `import a from 'a'\r\nexport default defineConfig([\r\n\t{\r\n\t\t${IGNORES.replaceAll('"', "'")}\r\n\t},\r\n\ta\r\n])\r\n`,
  ],
  [
    FLAT,
    "const all = [...a(b, c), d];\n\nexport default all;\n",
    `const all = [\n  {\n    ${IGNORES},\n  },\n  ...a(b, c),\n  d,\n];\n\nexport default all;\n`,
  ],
  [
    FLAT,
    "export default tseslint.config(a, b);\n",
    `export default tseslint.config(\n  {\n    ${IGNORES},\n  },\n  a,\n  b,\n);\n`,
  ],
  [FLAT, "module.exports = [{\n  rules,\n}];\n", `module.exports = [{\n  ${IGNORES},\n}, {\n  rules,\n}];\n`],
  [FLAT, `${PRESET}();\n`, `${PRESET}({\n  ${IGNORES},\n});\n`],
  [FLAT, `${PRESET}({\n  ignores: [],\n  a,\n});`, `${PRESET}({\n  ${IGNORES},\n  a,\n});`],
  [FLAT, `${PRESET}({\n  ignores: ["b"],\n});`, `${PRESET}({\n  ${IGNORES.replace("[", '["b", ')},\n});`],
  [
    FLAT,
    `${PRESET}(\n  {\n    a,\n  },\n  {\n    ignores: ["b"],\n  },\n);\n`,
    `${PRESET}(\n  {\n    ${IGNORES},\n    a,\n  },\n  {\n    ignores: ["b"],\n  },\n);\n`,
  ],
  ["knip.json", '{\n  "ignore": ["a.ts"]\n}\n', '{\n  "ignore": ["a.ts", "scripts/auto-pr/**"]\n}\n'],
  [".eslintignore", "dist", `dist\n\n${LINES}`, { ".eslintrc.js": "" }],
  ["scripts/auto-pr/.eslintrc.json", undefined, '{ "ignorePatterns": ["*"] }\n', manifest({ eslintConfig: {} })],
  [
    "package.json",
    uses("xo", "^0.60.0", { xo: { space: 2 } })["package.json"],
    uses("xo", "^0.60.0", { xo: { space: 2, ignores: XO } })["package.json"],
  ],
  [
    "package.json",
    uses("xo", "^1.2.0", { xo: { space: 2 } })["package.json"],
    uses("xo", "^1.2.0", { xo: [{ ignores: XO }, { space: 2 }] })["package.json"],
  ],
  [".prettierignore", undefined, LINES, uses("prettier", "3")],
  [
    ".prettierignore",
    "/scripts/auto-pr\n.auto-pr/\n",
    "/scripts/auto-pr\n.auto-pr/\n\n# auto-pr\n/prompt-templates/prompt-*.md\n",
    { "prompt-templates/ours.txt": "" },
  ],
  [".prettierignore", undefined, undefined, uses("prettier", "3", { name: "published" })],
  [
    ".auto-pr/.prettierrc",
    undefined,
    expect.stringContaining("requirePragma"),
    uses("prettier", "3", { name: "published" }),
  ],
  [
    ".auto-pr/.prettierrc",
    undefined,
    expect.stringContaining("requirePragma"),
    manifest({ scripts: { a: "prettier -c . --ignore-path .gitignore" } }),
  ],
  [".npmignore", "test\n", "test\n\n# auto-pr\n/.prettierignore\n", uses("prettier", "3", { name: "published" })],
  [
    "biome.json",
    '{\n\t"files": { "includes": ["**"] }\n}\n',
    '{\n\t"files": {\n\t\t"includes": ["**", "!scripts/auto-pr", "!prompt-templates", "!.auto-pr"]\n\t}\n}\n',
  ],
  [
    "biome.json",
    '{\n\t"vcs": { "enabled": true }\n}\n',
    '{\n\t"vcs": { "enabled": true },\n\t"files": {\n\t\t"ignore": ["./scripts/auto-pr", "./prompt-templates", "./.auto-pr"]\n\t}\n}\n',
    uses("@biomejs/biome", "1.9.4"),
  ],
  [".markdownlintignore", undefined, LINES, uses("markdownlint-cli", "0.45")],
  [".markdownlintignore", undefined, undefined, { ...uses("markdownlint-cli2", "0.18"), ".markdownlint.json": "{}" }],
  [".auto-pr/.markdownlint-cli2.jsonc", undefined, '{ "ignores": ["**/*"] }\n', uses("markdownlint-cli2", "0.18")],
  [".auto-pr/.ruff.toml", undefined, 'exclude = ["*"]\n', { "pyproject.toml": "[tool.ruff]\n" }],
  [HOOKS, "---\nrepos: []\n", `---\nexclude: ${REGEX}\nrepos: []\n`],
  [HOOKS, "exclude: '^a/' # Ours.\nrepos: []\n", `exclude: '^a/|${REGEX}' # Ours.\nrepos: []\n`],
  [
    HOOKS,
    "exclude: |\n  (?x)^(\n    a\n  )$\nrepos: []\n",
    `exclude: |\n  (?x)^(\n    a\n  )$\n  |${REGEX}\nrepos: []\n`,
  ],
  [
    "tsconfig.json",
    '{\n  "exclude": [\n    "a" // Ours.\n  ]\n}\n',
    '{\n  "exclude": [\n    "a", // Ours.\n    "scripts/auto-pr"\n  ]\n}\n',
  ],
  [
    "tsconfig.json",
    `{\n  "exclude": ["${"a".repeat(50)}"]\n}\n`,
    json({ exclude: ["a".repeat(50), "scripts/auto-pr"] }),
  ],
  [
    "tsconfig.json",
    `{\n  "exclude": ["${"a".repeat(50)}"]\n}\n`,
    `{\n  "exclude": ["${"a".repeat(50)}", "scripts/auto-pr"]\n}\n`,
    { ".prettierrc": "printWidth: 100" },
  ],
  [
    "tsconfig.json",
    '{\n  "extends": "./c/base"\n}\n',
    '{\n  "extends": "./c/base",\n  "exclude": ["out", "scripts/auto-pr"]\n}\n',
    { "c/base.json": json({ include: [".."], exclude: ["../out"] }) },
  ],
  ["tsconfig.json", json({ include: ["src", "*.ts"] }), json({ include: ["src", "*.ts"] })],
  ["package.json", json({ workspaces: ["scripts/*"] }), json({ workspaces: ["scripts/*", "!scripts/auto-pr"] })],
  [
    "pnpm-workspace.yaml",
    `packages:\n  - '**'\n${"#".repeat(80)}\n`,
    `packages:\n  - '**'\n  - '!scripts/auto-pr'\n${"#".repeat(80)}\n`,
  ],
  [
    "Cargo.toml",
    '[package]\nname = "a" # [x\n\n[features]\n',
    `[package]\nname = "a" # [x\nexclude = [${ROOTED}]\n\n[features]\n`,
  ],
  [
    "Cargo.toml",
    '[package]\ninclude = [\n    "README.md",\n]\n',
    '[package]\ninclude = [\n    "README.md",\n    "!/scripts/auto-pr/**",\n    "!/prompt-templates/**",\n    "!/.auto-pr/**",\n]\n',
  ],
  [
    "Cargo.toml",
    "[workspace.package]\nexclude = []\n[package]\nexclude.workspace = true\n",
    `[workspace.package]\nexclude = [${ROOTED}]\n[package]\nexclude.workspace = true\n`,
  ],
  ["Cargo.toml", "[workspace]\n", "[workspace]\n"],
  [
    "pyproject.toml",
    backend("hatchling.build"),
    `${backend("hatchling.build")}\n[tool.hatch.build.targets.sdist]\nexclude = [${ROOTED}]\n`,
  ],
  [
    "pyproject.toml",
    `${backend("hatchling.build")}[tool.hatch.build]\nexclude = ["a"]\n`,
    `${backend("hatchling.build")}[tool.hatch.build]\nexclude = ["a", ${ROOTED}]\n`,
  ],
  [
    "pyproject.toml",
    `${backend("flit_core.buildapi")}[tool.flit]\nsdist.include = []\n`,
    `${backend("flit_core.buildapi")}[tool.flit]\nsdist.include = []\nsdist.exclude = [${BARE}]\n`,
  ],
  [
    "pyproject.toml",
    `${backend("pdm.backend")}[tool.pdm.build]\nincludes = ["scripts"]\n`,
    expect.stringMatching(/\nexcludes = \["scripts/),
  ],
  ["pyproject.toml", backend("pdm.backend"), backend("pdm.backend")],
  [
    "MANIFEST.in",
    "graft scripts\n",
    "graft scripts\n\n# auto-pr\nprune scripts/auto-pr\nprune prompt-templates\nprune .auto-pr\n",
  ],
];

test.each(EDITS)("edits %s, once: %j", (path, before, after, others) => {
  const host = hostWith({ ...others, ...(before !== undefined && { [path]: before }) });
  expect(planGuest(host).notices).toEqual([]);
  expect(host.read(path)).toEqual(after);
  expect(planGuest(host)).toEqual({ edits: [], notices: [] });
});

test.each([
  [FLAT, `${PRESET}({\n  ignores: others,\n});\n`, `{ ${IGNORES} }`],
  [FLAT, "export default preset({\n  a,\n});\n", `{ ${IGNORES} }`],
  [FLAT, "export default defineConfig({\n  a,\n});\n", `{ ${IGNORES} }`, { ".prettierrc": "" }],
  ["pyproject.toml", `${backend("poetry.core")}[tool.poetry]\ninclude = ["scripts"]\n`, "tool.poetry.include"],
  ["knip.config.ts", "export default {};\n", 'ignore: ["scripts/auto-pr/**"]'],
  ["biome.json", '{ "extends": ["shared"] }', '"!scripts/auto-pr"'],
  [HOOKS, "exclude: |\n  a\nrepos: []\n", `|${REGEX}`],
  ["pyproject.toml", `${backend("flit_core")}[tool.flit]\nsdist = { include = [] }\n`, `exclude = [${BARE}]`],
  [".markdownlintignore", undefined, "/prompt-templates/", uses("markdownlint-cli", "0.45", { name: "published" })],
])("leaves %s to the operator: %j", (path, before, line, others) => {
  const host = hostWith({ ...others, [path]: before });
  expect(planGuest(host).notices.map(({ remedy }) => remedy)).toEqual([expect.stringContaining(line)]);
  expect(host.read(path)).toBe(before);
});

test.each([
  ["package.json", "{,"],
  ["tsconfig.json", "1"],
  [HOOKS, "repos: ["],
  ["Cargo.toml", '[package]\nname = "a\n'],
  ["pyproject.toml", "[project]\nname\n"],
])("refuses a %s that does not parse", (path, text) => {
  expect(() => planGuest(hostWith({ [path]: text }))).toThrow(`${path} is not valid`);
});

test.each([
  ['{\n  "files": ["a"]\n}\n', '{\n  "files": ["a"],\n  "scripts": {\n    "auto-pr": START\n  }\n}\n'],
  [
    '\uFEFF{\r\n\t"scripts": {\r\n\t\t"b": ""\r\n\t}\r\n}',
    '\uFEFF{\r\n\t"scripts": {\r\n\t\t"b": "",\r\n\t\t"auto-pr": START\r\n\t}\r\n}',
  ],
  [
    json({ scripts: { b: "", c: "", d: "" } }),
    json({ scripts: { "auto-pr": 0, b: "", c: "", d: "" } }).replace("0", "START"),
  ],
  ['{\n  "scripts": {}\n}\n', '{\n  "scripts": {\n    "auto-pr": START\n  }\n}\n'],
])("adds the script to %j", (before, after) => {
  const [{ content }] = addScript(hostWith({ "package.json": before }));
  expect(content).toBe(after.replace("START", '"node scripts/auto-pr/bin.js"'));
});
