// `node start.cjs <file> <arguments>` runs the file that build.js has made, as if bin.js had been started.
const { readFileSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { fileURLToPath } = require("node:url");
const { setFlagsFromString } = require("node:v8");
const { Script } = require("node:vm");

const [file] = process.argv.splice(1, 2, join(__dirname, "../../../scripts/auto-pr/bin.js")).slice(1);
const source = `(function (require) {${readFileSync(file, "utf8")}\n})`;

/** The only file that the tool imports by its address is the settings. */
function load(name) {
  if (!name.startsWith("file:")) return require(name);
  return { config: JSON.parse(/\{.*\}/.exec(readFileSync(fileURLToPath(name), "utf8"))) };
}

if (process.argv[2] === "--compile") {
  setFlagsFromString("--no-lazy");
  const script = new Script(source);
  setFlagsFromString("--lazy");
  writeFileSync(`${file}.v8`, script.createCachedData());
} else new Script(source, { cachedData: readFileSync(`${file}.v8`) }).runInThisContext()(load);
