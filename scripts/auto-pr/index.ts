import { preparePackages } from "./start/packages.js";

async function start(): Promise<never> {
  // Does nothing after bin.js. `tsx scripts/auto-pr/index.ts` starts here.
  await preparePackages();
  const code = await (await import("./cli/main.js")).main(process.argv.slice(2));
  // A settings file or an idle connection may hold the event loop open, so the process ends once its output is out.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
  process.exit(code);
}

void start();
