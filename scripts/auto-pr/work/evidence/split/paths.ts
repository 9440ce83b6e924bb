// What a file is, by its path.

const TEST_DIRECTORY = /(^|\/)(tests?|specs?|e2e|testdata|test-d|__(tests?|snapshots|mocks|fixtures)__)\//i;
const TEST_FILE =
  /(^|\/)(test_[^/]*\.py|conftest\.py|tests?\.\w+|test-[^/]*\.[cm]?[jt]s)$|[._-](tests?|spec|test-d)\.\w+$|Tests?\.(java|kt|cs|swift|php)$|\.snap$/;
const DATA = /(^|\/)(testdata|_*fixtures?_*|_*snapshots_*|node_modules)\//;
const PROSE =
  /\.(md|mdx|rst|adoc)$|(^|\/)(readme|licen[cs]e|changelog|changes|authors|notice)(\.txt)?$|^docs?\/.*\.(txt|png|jpg|gif|svg)$/i;
const SETTINGS = [
  /^(jest|vitest|ava|playwright|cypress|karma|nyc|eslint|prettier|xo|stylelint|babel)\.(config|conf|setup|workspace)\b/,
  /^\.(mocha|nyc|c8|tap|eslint|prettier|stylelint|oxlint|babel|swc|npm|xo-config)(rc|ignore)?(\.\w+)?$/,
  /^(tsconfig.*\.json|jsconfig\.json|biome\.jsonc?|mocha\.opts|bunfig\.toml|setupTests\.\w+)$/,
  /^(\.?(pytest|mypy|ruff)\.(ini|toml)|\.flake8|\.?pylintrc|\.coveragerc|\.isort\.cfg|pyrightconfig\.json)$/,
  /^((site|user)customize\.py|\.golangci\.\w+|staticcheck\.conf|\.?(clippy|rustfmt|tarpaulin)\.toml|nextest\.toml)$/,
];

export const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

export const isData = (path: string): boolean => DATA.test(path);

export const isProse = (path: string): boolean => PROSE.test(path);

export function isTest(path: string): boolean {
  if (path.startsWith(".github/") || (/^(specs?|docs?)\//.test(path) && isProse(path))) return false;
  return TEST_DIRECTORY.test(path) || TEST_FILE.test(path);
}

/** Of a runner, a linter, a type checker or a coverage tool. */
export function isSettings(path: string): boolean {
  return (
    !isData(path) &&
    !/(^|\/)(examples?|templates?)\//.test(path) &&
    (SETTINGS.some((name) => name.test(nameOf(path))) || /(^|\/)\.cargo\/config(\.toml)?$/.test(path))
  );
}

/** Runners load these with no import, so even a new one can change how old tests run. */
export function isLoadedUnasked(path: string): boolean {
  return /(^|\/)(conftest\.py$|__mocks__\/)/.test(path);
}
