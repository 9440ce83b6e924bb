// Loaded into the tool with --require: notes each file that it moves or removes, and kills it after the chosen one.
const fs = require("node:fs");

const { CRASH_LOGS, CRASH_KIND, CRASH_AT } = process.env;
let count = 0;

for (const name of ["renameSync", "rmSync"]) {
  const original = fs[name];
  fs[name] = (path, ...rest) => {
    const isEffect = fs.existsSync(path);
    original(path, ...rest);
    if (!isEffect) return;
    const target = typeof rest[0] === "string" ? rest[0] : path;
    fs.appendFileSync(`${CRASH_LOGS}/file`, `${name} ${target.split("/").at(-1)}\n`);
    if (CRASH_KIND === "file" && ++count === Number(CRASH_AT)) process.kill(process.pid, "SIGKILL");
  };
}
