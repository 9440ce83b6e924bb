import { parseJson } from "../parse.js";
import { ignoreInFlatConfig } from "./flat-config.js";
import {
  type Change,
  commandsOf,
  findFile,
  type HostFiles,
  majorOf,
  manifestOf,
  ownPaths,
  type Rules,
  TOOL,
} from "./host-files.js";
import { addLines, addToIgnoreFile, inOwnFolders } from "./ignore-files.js";
import { addToJsonList, setJson } from "./json.js";
import { layoutOf } from "./layout.js";
import { excludeFromTypeCheck } from "./tsconfig.js";
import { addToYamlList, excludeFromPreCommit } from "./yaml.js";

/** No file has the pragma. JSON would be formatted without one, hence the parser. */
const NO_PRETTIER = '{ "requirePragma": true, "overrides": [{ "files": "*", "options": { "parser": "markdown" } }] }';

export const LINTERS: Rules = {
  TypeScript: excludeFromTypeCheck,
  ESLint(host) {
    const flat = findFile(host, /^eslint\.config\.[cm]?[jt]s$/);
    if (flat) return ignoreInFlatConfig(host, flat);
    if (!findFile(host, /^\.eslintrc/) && !manifestOf(host).eslintConfig) return [];
    if (host.read(".eslintignore") !== undefined) return addLines(host, ".eslintignore", ownPaths(host, "/", "/"));
    return inOwnFolders(host, ".eslintrc.json", (files) => `{ "ignorePatterns": ["${files}"] }`);
  },
  xo,
  Prettier: prettier,
  Biome(host) {
    const path = findFile(host, /^\.?biome\.jsonc?$/);
    if (!path) return [];
    const text = host.read(path) ?? "";
    const config = parseJson<{ $schema?: string; extends?: unknown; files?: Record<string, unknown> }>(path, text);
    const major =
      majorOf(host, "@biomejs/biome") ??
      Number(/schemas\/(\d+)/.exec(config.$schema ?? "")?.[1] ?? (/"(ignore|include)"/.test(text) ? 1 : 2));
    const [key, patterns] = major < 2 ? ["ignore", ownPaths(host, "./")] : ["includes", ownPaths(host, "!")];
    // A list here could take the place of the one that is inherited.
    if (config.extends && !config.files?.[key]) {
      const isInherited = [config.extends].flat().some((base) => host.read(String(base))?.includes(TOOL));
      return isInherited
        ? []
        : [{ path, add: `"${patterns.join('", "')}" at the end of files.${key}, here or in the file that it extends` }];
    }
    return addToJsonList(host, path, ["files", key], patterns, major < 2 ? [] : ["**"]);
  },
  markdownlint(host) {
    const commands = commandsOf(host);
    const isUsed =
      /markdownlint(?!-cli2)/.test(commands.replace(/id: markdownlint.*|.*github\.com.*/g, "")) ||
      findFile(host, /^\.markdownlintignore$/);
    const isConfigured = findFile(host, /^\.markdownlint(rc|\.)/) && !commands.includes("markdownlint");
    return isUsed || isConfigured ? addToIgnoreFile(host, ".markdownlintignore") : [];
  },
  "markdownlint-cli2"(host) {
    if (!findFile(host, /^\.markdownlint-cli2\./) && !commandsOf(host).includes("markdownlint-cli2")) return [];
    return inOwnFolders(host, ".markdownlint-cli2.jsonc", (files) => `{ "ignores": ["**/${files}"] }`);
  },
  Stylelint: (host) => (/"stylelint"/.test(commandsOf(host)) ? addToIgnoreFile(host, ".stylelintignore") : []),
  standard: (host) =>
    majorOf(host, "standard") ? addToJsonList(host, "package.json", ["standard", "ignore"], [TOOL]) : [],
  Oxlint: (host) =>
    host.read(".oxlintrc.json") ? addToJsonList(host, ".oxlintrc.json", ["ignorePatterns"], [TOOL]) : [],
  Knip: knip,
  // It formats the code blocks of markdown files too.
  Ruff(host) {
    const isUsed = findFile(host, /^\.?ruff\.toml$/) || /\bruff\b/.test(host.read("pyproject.toml") + commandsOf(host));
    return isUsed ? inOwnFolders(host, ".ruff.toml", (files) => (files === "*" ? 'exclude = ["*"]' : undefined)) : [];
  },
  "pre-commit": (host) => excludeFromPreCommit(host, ".pre-commit-config.yaml"),
  "license-eye": (host) =>
    host.read(".licenserc.yaml") ? addToYamlList(host, ".licenserc.yaml", "paths-ignore", ownPaths(host)) : [],
  "Super-Linter": (host) =>
    host.list(".github/workflows").flatMap((name) => {
      const path = `.github/workflows/${name}`;
      const text = host.read(path) ?? "";
      if (!/uses: .*\/super-linter/.test(text) || text.includes("auto-pr")) return [];
      return [{ path, add: "(auto-pr|prompt-templates)/ as an alternative in FILTER_REGEX_EXCLUDE" }];
    }),
};

function prettier(host: HostFiles): Change[] {
  const commands = commandsOf(host);
  const isConfigured = findFile(host, /^(\.prettier|prettier\.config\.)/) || manifestOf(host).prettier;
  if (!isConfigured && !/\bprettier\b/.test(commands)) return [];
  const path = /prettier .*--ignore-path[ =](?:\.\/)?([\w./-]+)/.exec(commands)?.[1] ?? ".prettierignore";
  const add = `'${ownPaths(host, "!", "/**").join("' '")}'`;
  const atTop: Change[] = /^\.(?!git)[\w-]+$/.test(path)
    ? addToIgnoreFile(host, path)
    : [{ path: "the prettier command", add }];
  if (atTop.every(({ content }) => content) || /prettier .*!scripts\/auto-pr/.test(commands))
    return atTop.filter(({ content }) => content);
  // Settings further down count only while the command names none, and would replace the host's for its own files.
  if (/prettier .*--config\b/.test(commands) || ownPaths(host).join().includes("*")) return atTop;
  return inOwnFolders(host, ".prettierrc", () => NO_PRETTIER);
}

function knip(host: HostFiles): Change[] {
  const file = findFile(host, /^\.?knip\.(config\.)?(jsonc?|[cm]?[jt]s)$/);
  const patterns = [`${TOOL}/**`];
  if (!file)
    return /\bknip\b/.test(commandsOf(host)) ? addToJsonList(host, "package.json", ["knip", "ignore"], patterns) : [];
  if (/\.jsonc?$/.test(file)) return addToJsonList(host, file, ["ignore"], patterns);
  return host.read(file)?.includes(TOOL) ? [] : [{ path: file, add: `ignore: ${JSON.stringify(patterns)}` }];
}

/** From version 1 on, `ignores` holds for every file only in an entry that has nothing else. */
function xo(host: HostFiles): Change[] {
  const major = majorOf(host, "xo");
  if (major === undefined) return [];
  const patterns = ownPaths(host, "", "/**");
  const file = findFile(host, /^(\.xo-config|xo\.config\.)/);
  if (file && major > 0) return ignoreInFlatConfig(host, file);
  if (file && /^\.xo-config(\.json)?$/.test(file)) return addToJsonList(host, file, ["ignores"], patterns);
  if (file) return host.read(file)?.includes(TOOL) ? [] : [{ path: file, add: `ignores: ${JSON.stringify(patterns)}` }];
  const { xo = {} } = manifestOf(host);
  if (JSON.stringify(xo).includes(TOOL)) return [];
  if (major === 0 || Object.keys(Object(xo)).every((key) => key === "ignores")) {
    return addToJsonList(host, "package.json", ["xo", "ignores"], patterns);
  }
  const text = host.read("package.json") ?? "";
  return [
    { path: "package.json", content: setJson(text, ["xo"], [{ ignores: patterns }, xo].flat(), layoutOf(host, text)) },
  ];
}
