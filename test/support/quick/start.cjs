// `node start.cjs <file> <arguments>` runs the file that build.js has made, as if bin.js had been started.
const { readFileSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { fileURLToPath } = require("node:url");
const { setFlagsFromString } = require("node:v8");
const { Script } = require("node:vm");

const [file] = process.argv.splice(1, 2, join(__dirname, "../../../scripts/auto-pr/bin.js")).slice(1);
const source = `(function (require) {${readFileSync(file, "latin1")}\n})`;

/** Settings that are plain data need no tsx. */
function load(name) {
  if (!name.startsWith("file:")) return require(name);
  const [, json] = /^export const config = (\{".*\});\n$/.exec(readFileSync(fileURLToPath(name), "utf8")) ?? [];
  return json ? { config: JSON.parse(json) } : require("tsx/cjs/api").require(fileURLToPath(name), __filename);
}

if (process.argv[2] === "--compile") {
  setFlagsFromString("--no-lazy");
  const script = new Script(source);
  setFlagsFromString("--lazy");
  writeFileSync(`${file}.v8`, script.createCachedData());
} else new Script(source, { cachedData: readFileSync(`${file}.v8`) }).runInThisContext()(load);
