// What a call does, by its look.
import type { Call } from "./calls.js";

export const PUBLISHES = "publishes";

const OBJECTIONS: [reason: string, look: RegExp][] = [
  [
    PUBLISHES,
    /^(?!-)(\S+ ){0,3}(\S*[/:])?(publish|deploy|push|upload)([:.-]\S*)?( |$)|^(\S+ )?(\S*[/:])?release(\.\w+)?( |$)/,
  ],
  [
    PUBLISHES,
    /^(semantic-release|release-it|goreleaser|np|gh|gh-pages|vercel|netlify|codecov|coveralls)( |$)| --push\b/,
  ],
  [PUBLISHES, /^(aws|gcloud|az|kubectl|ssh|scp) |^git .*\b(push|commit)\b|^(mvn|\.\/mvnw) .*\bdeploy\b/],
  ["uses sudo", /(^| )sudo /],
  ["rewrites files", / --(write|fix|fix-only|apply|apply-unsafe|in-place|update-?[sS]napshots?)(=true)?( |$)/],
  ["rewrites files", /^(prettier|gofmt|gofumpt|goimports|shfmt) (.* )?-l?w\b|^(jest|vitest|ava) (.* )?-u\b/],
  [
    "rewrites files",
    /^(black|isort|rustfmt|oxfmt|ruff format|(cargo|go|deno|dprint) (\+\S+ )?fmt|go mod tidy)(?!.* --?(check|diff))( |$)/,
  ],
  ["rewrites files", /^(pre-commit|prek) run|^lint-staged|^go generate/],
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
  [/^(py\.test|unittest|tox|nox)\b/, "pytest"],
  [/^(gotestsum|richgo test)\b/, "go test"],
  [/^cargo nextest\b/, "cargo test"],
  [/^(\.\/mvnw|mvn)\b/, "mvn"],
];

/** Why this cannot be part of a check. */
export function objectionTo(calls: readonly Call[]): string | undefined {
  const said = calls.filter(({ text }) => !CHORE.test(text));
  return OBJECTIONS.find(([, look]) => said.some(({ text }) => look.test(text)))?.[0];
}

/** False for what only prepares or reports. */
export function isWork({ text }: Call): boolean {
  return !CHORE.test(text) && !INSTALL.test(text) && !/ (--version|--help)$/.test(text);
}

/** The program, with its subcommand if it has those: `eslint`, `cargo test`. */
export function toolOf({ text }: Call): string {
  const same = SAME_TOOL.find(([look]) => look.test(text))?.[1];
  return same ?? /^(?:(?:cargo|go|ruff|biome|deno|bun) )?\S*/.exec(text)?.[0] ?? text;
}
