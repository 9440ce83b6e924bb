// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are GitHub's expressions
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { compare } from "../../scripts/auto-pr/setup/ci/index.ts";
import { fc, holds, madeOf } from "../support/property.js";
import { scripts, tree } from "./files.js";

const CI = ".github/workflows/ci.yml";
const SECRET = { TOKEN: "${{ secrets.TOKEN }}" };
const FILES = {
  ...scripts({ test: "npm run lint && vitest run", lint: "xo", types: "tsc", "check:all": "tsc && npm publish" }),
  "web/a.js": "",
};
const workflow = (step, job, top) =>
  stringify({ on: "pull_request", jobs: { a: { steps: [step].flat(), ...job } }, ...top });
const compared = (text, more) =>
  compare(tree({ ...FILES, [CI]: text, ...more }), ["npm test", "cargo test --workspace"]);
const TYPES = { run: "npm run types" };

// biome-ignore format: a row a line
test.each([
  ["a plain command", workflow(TYPES), ["npm run types"]],
  ["each once", workflow([TYPES, { run: "npx tsc --noEmit" }]), ["npm run types"]],
  ["other spellings", workflow({ run: "npm run test\nyarn lint\nnpx vitest --coverage\ncargo build -v\ncargo test --all" }), []],
  ["other flags", workflow({ run: "cargo test --no-default-features" }), ["cargo test --no-default-features"]],
  ["installs and noise", workflow([{ uses: "actions/checkout@v4" }, { uses: "actions/setup-go@v5" }, { run: "npm ci && pip install pytest" }, { run: "echo ${{ toJSON(steps.lint) }}" }]), []],
  ["a directory", workflow({ run: "go vet" }, { defaults: { run: { "working-directory": "web" } } }), ["cd web && go vet"]],
  ["cd", workflow({ run: "cd web\ngo vet # all" }), ["cd web && go vet"]],
  ["plain variables", workflow({ run: "cargo doc", env: { RUSTDOCFLAGS: "-D warnings", FORCE_COLOR: 1 } }), ["RUSTDOCFLAGS='-D warnings' cargo doc"]],
  ["a push to any branch", workflow(TYPES, {}, { on: ["push"] }), ["npm run types"]],
  ["a push to main", workflow(TYPES, {}, { on: { push: { branches: ["main"] } } }), []],
  ["a job for tags", workflow(TYPES, { if: "startsWith(github.ref, 'refs/tags/')" }), []],
  ["a job that deploys", workflow(TYPES, { environment: "production" }), []],
  ["a step that publishes", workflow([{ run: "npm run types\ngit push" }, { run: "npm run check:all" }, { run: "cargo run --example ci -- publish" }, { run: "make deploy-test" }]), []],
])("proposes for %s", (_, text, proposed) => {
  expect(compared(text)).toEqual({ proposed, others: [] });
});

// biome-ignore format: a row a line
test.each([
  [workflow({ uses: "golangci/golangci-lint-action@v6" }), "ci.yml: `golangci/golangci-lint-action` (an action)"],
  [workflow({ run: "tox -e ${{ matrix.env }}" }), "workflow expression"],
  [workflow({ ...TYPES, env: SECRET }), "needs a secret"],
  [workflow(TYPES, { env: SECRET }), "needs a secret"],
  [workflow(TYPES, {}, { env: { GH: "${{ github.token }}" } }), "needs a secret"],
  [workflow({ run: "sudo make check" }), "uses sudo"],
  [workflow(TYPES, { services: { db: {} } }), "needs a service"],
  [workflow(TYPES, { "runs-on": "windows-latest" }), "for another system"],
  [workflow([{ uses: "actions/download-artifact@v4" }, TYPES]), "needs files from another job"],
  [workflow({ run: "for a in b c; do\n  npm run types\ndone" }), "part of a shell script"],
  [workflow({ run: "prettier --write ." }), "rewrites files"],
  [workflow({ run: "go vet", "working-directory": "../other" }), "outside the tracked files"],
  ["on: [pull_request\n", "ci.yml could not be read"],
  ["on: pull_request\njobs: &a\n  a:\n    env: *a\n", "ci.yml could not be read"],
])("names what it cannot take: %#", (text, line) => {
  expect(compared(text)).toEqual({ proposed: [], others: [expect.stringContaining(line)] });
});

test("follows a local reusable workflow once, and distrusts what it is handed", () => {
  const jobs = {
    again: { uses: "./.github/workflows/own.yml" },
    a: { steps: [TYPES, { run: "go vet", env: { KEY: "${{ inputs.key }}" } }] },
  };
  const own = { ".github/workflows/own.yml": stringify({ on: "workflow_call", jobs }) };
  expect(compared(stringify({ on: "pull_request", jobs: { a: jobs.again } }), own).proposed).toEqual(["npm run types"]);
});

const shell = madeOf(
  [
    "npm run types",
    "go vet",
    "cd ",
    "web",
    "make ",
    "yarn ",
    "npx ",
    "sh -c ",
    "\n",
    " && ",
    "'",
    '"',
    "(",
    ")",
    "#",
    "\\",
    "${{",
    "*",
    "/",
    " ",
    "\u2028",
  ],
  8,
);

test("never throws, and proposes only single lines of plain text", () => {
  const yaml = madeOf([
    "on: pull_request\n",
    "jobs:\n",
    "  a:\n",
    "    steps:\n",
    "    - run: ",
    "go vet\n",
    "&a ",
    "*a",
    "[",
    "---\n",
    "js\n",
    "~",
    ": ",
  ]);
  const odd = fc.dictionary(
    fc.constantFrom("run", "uses", "env", "if", "steps", "defaults"),
    fc.jsonValue({ maxDepth: 2 }),
  );
  const texts = fc.oneof(
    yaml,
    shell.map((run) => workflow({ run })),
    fc.tuple(odd, odd).map((parts) => workflow(...parts)),
  );
  holds(texts, (text) => compared(text).proposed.every((command) => /^[ -~]+$/.test(command)));
});

test("never proposes a step that has a secret", () => {
  const secret = fc.constantFrom(
    "${{secrets.A}}",
    "${{ SECRETS['a'] }}",
    "${{ format('{0}',\n secrets.A) }}",
    "${{ toJSON(secrets) }}",
  );
  holds(shell, secret, fc.nat(3), (text, value, place) => {
    const env = (at) => (at === place ? { env: { A: value } } : {});
    const run = `go vet\n${text}${place === 3 ? value : ""}`;
    return compared(workflow({ run, ...env(0) }, env(1), env(2))).proposed.length === 0;
  });
});
