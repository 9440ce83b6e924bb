// Before the tests: joins the source and its packages into one file, which starts in a fifth of the time that tsx takes.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";
import { NODE, START } from "./index.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Each file keeps its own address, and index.ts its top-level `await`. */
function adapt({ path }) {
  const text = readFileSync(path, "utf8").replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path)));
  const isEntry = path === here("../../../scripts/auto-pr/index.ts");
  return {
    loader: "ts",
    contents: isEntry ? text.replace(/^((?:import [^\n]*\n)*)(.*)$/s, "$1(async () => {$2})();") : text,
  };
}

export default async function setup() {
  const outfile = here(`../../../node_modules/.cache/auto-pr/${process.pid}.cjs`);
  await build({
    entryPoints: [here("../../../scripts/auto-pr/index.ts")],
    outfile,
    bundle: true,
    minifyWhitespace: true,
    platform: "node",
    mainFields: ["module", "main"],
    external: ["undici"],
    supported: { "dynamic-import": false },
    plugins: [{ name: "source", setup: ({ onLoad }) => onLoad({ filter: /scripts\/auto-pr\/.*\.[jt]s$/ }, adapt) }],
  });
  execFileSync(NODE[0], [...NODE.slice(1), START, outfile, "--compile"]);
  process.env.QUICK_START = outfile;
  return () => {
    for (const file of [outfile, `${outfile}.v8`]) rmSync(file);
  };
}
