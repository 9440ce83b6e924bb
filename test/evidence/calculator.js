// A small host with a real test runner, and a bug: `half` rounds down.
import { setUp } from "../support/testing.js";

export const code = ({ half = "Math.floor(n / 2)", double = "n * 2", more = "" } = {}) =>
  `export const half = (n) => ${half};\nexport const double = (n) => ${double};\n${more}`;

export const testOf = (name, assertion, names = "double, half") =>
  `import assert from "node:assert";\nimport test from "node:test";\nimport { ${names} } from "../src/calc.js";\n\ntest("${name}", () => {\n  assert.equal(${assertion});\n});\n`;

export const manifest = (test = "node --test test/") => JSON.stringify({ type: "module", scripts: { test } }, null, 2);

export const FIXED = { "src/calc.js": code({ half: "n / 2" }) };
export const BITING = { "test/half.test.js": testOf("halves an odd number", "half(3), 1.5") };

const FILES = {
  "package.json": manifest(),
  "src/calc.js": code(),
  "test/double.test.js": testOf("doubles", "double(2), 4"),
  ".gitignore": "dist\n",
};

/** The agent implements the issue by writing `changes`, in which null deletes a file. */
export async function calculator(changes, { settings, ...options } = {}) {
  const world = await setUp({ files: FILES, settings: { check: "node --test test/", ...settings }, ...options });
  world.agent.on("implement", (run) => {
    run.tick();
    run.draft("completed-summary.md", "Halves odd numbers.\n");
    change(run, changes);
  });
  return world;
}

export function change(run, changes) {
  for (const [path, text] of Object.entries(changes)) text === null ? run.git("rm", path) : run.write(path, text);
}

/** The cells of a row of the body's table. */
export function row({ body }, name) {
  return body
    .split("\n")
    .find((line) => line.startsWith(`| ${name}`))
    ?.slice(2, -2)
    .split(" | ")
    .slice(1);
}
