// What a call does, by its look.
import type { Call } from "./calls.js";

export const PUBLISHES = "publishes";

const PUBLISHING = [
  /[ /:_-](publish|deploy|push|upload)([:._-]\S*)?( |$)|^(publish|deploy)\b/,
  /^(\S+ (run )?)?(\S*[/:])?release([:.]\S+)?( |$)/,
  /^(semantic-release|release-it|goreleaser|np|gh|gh-pages|vercel|netlify|codecov|coveralls|aws|gcloud|az|kubectl|ssh|scp)( |$)/,
  /^git .*\bcommit\b/,
];
/** Their arguments are paths, and a path may well be called `deploy`. */
const CHECKER =
  /^(yarn |pnpm )?(eslint|prettier|biome|xo|tsc|jest|vitest|mocha|ava|pytest|unittest|ruff|black|flake8|mypy|(go|cargo) test|node --test) /;

const OBJECTIONS: [reason: string, look: RegExp][] = [
  ["uses sudo", /(^| )sudo /],
  ["rewrites files", / --(write|fix|fix-only|apply|apply-unsafe|in-place|update-?[sS]napshots?)(=true)?( |$)/],
  ["rewrites files", /^(prettier|gofmt|gofumpt|goimports|shfmt) (.* )?-l?w\b|^(jest|vitest|ava) (.* )?-u\b/],
  [
    "rewrites files",
    /^(black|isort|rustfmt|oxfmt|ruff format|(cargo|go|deno|dprint) (\+\S+ )?fmt|go mod tidy)(?!.* --?(check|diff))( |$)/,
  ],
  ["rewrites files", /^(pre-commit|prek) run|^lint-staged|^automd|^go generate/],
  ["watches", / --watch(All)?(=true)?( |$)|^(tsc|rollup|vitest|mocha|ava) (.* )?-w\b|^nodemon|^\S+ watch( |$)/],
  [
    "needs a browser",
    /^(playwright test|cypress|karma|wdio|testcafe|web-test-runner|wtr|ng (test|e2e))\b|^vitest .*--(browser|ui)\b/,
  ],
  ["needs a server", /^(docker|docker-compose|podman|start-server-and-test|wait-on)( |$)|^\S+ (serve|dev)( |$)/],
];

const CHORE =
  /^(echo|printf|true|false|exit|set|export|cat|grep|ls|pwd|mkdir|rm|rimraf|cp|mv|touch|chmod|sed|test|\[+|fi|done|for|info|\}|\$)( |$)/;
const INSTALL =
  /^((npm|pnpm|yarn|bun) (install|i|ci|add)|yarn$|(uv )?pip3? |uv (sync|venv|python|tool install)|(poetry|pipx|pdm|cargo|go|brew|playwright) install|go (get|mod download)|rustup|corepack|apt|venv)/;
const SAME_TOOL: [RegExp, string][] = [
  [/^(py\.test|unittest|[tn]ox(?!.*(lint|style|format|typ|mypy|docs)))\b/, "pytest"],
  [/^(gotestsum|richgo test)\b/, "go test"],
  [/^stubtest\b/, "mypy"],
  [/^cargo nextest\b/, "cargo test"],
  [/^(\.\/mvnw|mvn)\b/, "mvn"],
];

/** Why this cannot be part of a check. */
export function objectionTo(calls: readonly Call[]): string | undefined {
  const said = calls.filter(({ text }) => !CHORE.test(text));
  if (said.some(({ text }) => !CHECKER.test(text) && PUBLISHING.some((look) => look.test(text)))) return PUBLISHES;
  return OBJECTIONS.find(([, look]) => said.some(({ text, isName }) => !isName && look.test(text)))?.[0];
}

/** False for what only prepares or reports. */
export function isWork({ text, isName }: Call): boolean {
  return !isName && !CHORE.test(text) && !INSTALL.test(text) && !/ (--version|--help)$/.test(text);
}

/** The program, with its subcommand if it has those: `eslint`, `cargo test`. */
export function toolOf({ text }: Call): string {
  const same = SAME_TOOL.find(([look]) => look.test(text))?.[1];
  return same ?? /^(?:(?:cargo|go|ruff|biome|deno|bun) )?\S*/.exec(text)?.[0] ?? text;
}
