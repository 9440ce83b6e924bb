// Loaded into the tool with --require: writes down its resident memory over time, and the peak.
const { writeFileSync } = require("node:fs");
const { isMainThread } = require("node:worker_threads");

if (isMainThread) {
  const samples = [];
  setInterval(() => samples.push(process.memoryUsage.rss()), 100).unref();
  process.on("exit", () => {
    writeFileSync(process.env.BENCH_MEMORY, JSON.stringify({ samples, peak: process.resourceUsage().maxRSS * 1024 }));
  });
}
