// Holds the direction of imports: a folder of the source may import only from itself and from later rows.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROWS = [
  ["index", "auto-pr"],
  ["cli", "utils"],
  ["commands"],
  ["dashboard", "insights", "intake", "setup"],
  ["overview"],
  ["queue", "sharing"],
  ["follow-up"],
  ["pipeline"],
  ["prompts"],
  ["config"],
  ["agents"],
  ["artifacts", "git", "github"],
  ["system"],
  ["text", "start"],
];

const source = process.argv[2] ?? fileURLToPath(new URL("auto-pr", import.meta.url));
const folderOf = (path) => path.split(/[/.]/)[0];
const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

for (const file of readdirSync(source, { recursive: true }).filter((name) => /^(?!node_modules).*\.ts$/.test(name))) {
  const own = folderOf(file);
  const imports = readFileSync(join(source, file), "utf8").matchAll(/\b(?:from |import ?\(?)"(\.\.?\/[^"]+)"/g);
  const others = new Set(Array.from(imports, ([, path]) => folderOf(join(dirname(file), path))));
  const faults = [...others].filter((other) => other !== own && rowOf(other) <= rowOf(own));
  if (rowOf(own) === -1) console.error(`${file}: ${own}/ has no row in scripts/check-imports.js`);
  for (const other of faults) console.error(`${file}: ${own}/ may not import from ${other}/`);
  if (rowOf(own) === -1 || faults.length > 0) process.exitCode = 1;
}
