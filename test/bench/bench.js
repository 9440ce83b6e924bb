// `npm run bench`, or `npm run bench -- ownTime bytes` for some parts. Exits 1 if a target is missed.

import { availableParallelism, cpus, type } from "node:os";
import { bytes } from "./bytes.js";
import { evidence } from "./evidence.js";
import { machines } from "./machines.js";
import { overview } from "./overview.js";
import { sandbox } from "./sandbox.js";
import { flood, idle, openPullRequests, queue, watch } from "./scale.js";
import { ownTime, startUp, throughput } from "./speed.js";

const PARTS = {
  startUp,
  throughput,
  ownTime,
  evidence,
  sandbox,
  bytes,
  idle,
  openPullRequests,
  watch,
  queue,
  flood,
  overview,
  machines,
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
if (!chosen.every((name) => Object.hasOwn(PARTS, name))) {
  console.error(`The parts are: ${Object.keys(PARTS).join(", ")}.`);
  process.exit(2);
}

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, ${type()}, Node ${process.versions.node}\n`);
console.log("| Figure | Result | Baseline | Target |\n|---|---|---|---|");
for (const name of chosen) {
  for (const { figure, result, baseline = "", target = "", holds } of await PARTS[name]()) {
    console.log(`| ${figure} | ${result} | ${baseline} | ${target}${holds === false ? ": **missed**" : ""} |`);
    if (holds === false) process.exitCode = 1;
  }
}
