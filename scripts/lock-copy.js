// `npm run lock`: gives the copy the versions that this repository is tested with.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const pathOf = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const read = (name) => JSON.parse(readFileSync(pathOf(name), "utf8"));

/** The copy's two files, by path. Its manifest has no name, so that no tool takes it for one of the host's packages. */
export function copyManifests() {
  const { version, dependencies } = read("package.json");
  const used = Object.entries(read("package-lock.json").packages).filter(([path, { dev }]) => path && !dev);
  const packages = { "": { version, dependencies }, ...Object.fromEntries(used) };
  return {
    "scripts/auto-pr/package.json": { private: true, type: "module", version, dependencies },
    "scripts/auto-pr/package-lock.json": { name: "auto-pr", version, lockfileVersion: 3, requires: true, packages },
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [path, value] of Object.entries(copyManifests())) {
    writeFileSync(pathOf(path), `${JSON.stringify(value, null, 2)}\n`);
  }
}
