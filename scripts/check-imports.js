// Holds the shape of the source: a folder may import only from itself and from later rows, and no file imports itself
// through others.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROWS = [
  // These three keep the first release's exports, and nothing of the tool's own may use them.
  ["index", "auto-pr", "pipeline/runner", "pipeline/consult", "pipeline/pull-request"],
  ["cli", "utils"],
  ["commands"],
  ["dashboard", "insights", "intake", "notify", "setup"],
  ["overview"],
  ["sharing"],
  ["queue"],
  ["issue", "pr-review"],
  ["pipeline", "follow-up"],
  ["pipeline/step"],
  ["work"],
  ["prompts", "sandbox"],
  ["config"],
  ["agents"],
  ["artifacts", "git", "github"],
  ["system"],
  ["text", "start"],
];

const source = process.argv[2] ?? fileURLToPath(new URL("auto-pr", import.meta.url));
const files = readdirSync(source, { recursive: true }).filter((name) => /^(?!node_modules).*\.[jt]s$/.test(name));
const imports = new Map(
  files.map((file) => {
    const found = readFileSync(join(source, file), "utf8").matchAll(/\b(?:from |import ?\(?)"(\.\.?\/[^"]+)"/g);
    const paths = Array.from(found, ([, path]) => join(dirname(file), path));
    return [file, paths.map((path) => (files.includes(path) ? path : path.replace(/\.js$/, ".ts")))];
  }),
);

function complain(text) {
  console.error(text);
  process.exitCode = 1;
}

function folderOf(path) {
  const [first, second] = path.split(/[/.]/);
  return ROWS.flat().includes(`${first}/${second}`) ? `${first}/${second}` : first;
}

const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));
for (const file of files.filter((name) => name !== "bin.js")) {
  const own = folderOf(file);
  if (rowOf(own) === -1) complain(`${file}: ${own}/ has no row in scripts/check-imports.js`);
  for (const other of new Set(imports.get(file).map(folderOf))) {
    if (other !== own && rowOf(other) <= rowOf(own)) complain(`${file}: ${own}/ may not import from ${other}/`);
  }
}

const cleared = new Set();
function findCycles(file, path = []) {
  if (path.includes(file)) return complain(`a cycle: ${[...path.slice(path.indexOf(file)), file].join(" → ")}`);
  if (cleared.has(file)) return;
  for (const next of new Set(imports.get(file))) findCycles(next, [...path, file]);
  cleared.add(file);
}
for (const file of files.toSorted()) findCycles(file);
