// Before the tests: joins the source into one function, which runner.js calls once for each start of the tool.
import { readFileSync, rmSync } from "node:fs";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const ENTRY = here("../../../scripts/auto-pr/index.ts");

/** Each file keeps its own address. */
function adapt({ path }) {
  const contents = readFileSync(path, "utf8").replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path)));
  return { loader: "ts", contents };
}

export default async function setup() {
  const outfile = here(`../../../node_modules/.cache/auto-pr/${process.pid}.cjs`);
  await build({
    entryPoints: [ENTRY],
    outfile,
    bundle: true,
    platform: "node",
    packages: "external",
    supported: { "dynamic-import": false },
    banner: { js: "module.exports = (require, process) => {" },
    footer: { js: "};" },
    plugins: [{ name: "source", setup: ({ onLoad }) => onLoad({ filter: /\.[jt]s$/ }, adapt) }],
  });
  process.env.JOINED_SOURCE = outfile;
  return () => rmSync(outfile);
}
