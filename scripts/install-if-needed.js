// Lets `npm test`, `npm run demo` and `npm run bench` work on a fresh clone.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  process.exitCode = spawnSync("npm", ["ci", "--include=dev"], { stdio: "inherit" }).status ?? 1;
}
