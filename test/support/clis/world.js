// A world whose agent is a real CLI, with a scripted model on loopback and a home directory of its own.
import { resolve } from "node:path";
import { onTestFinished } from "vitest";
import { listen, reply } from "../loopback.js";
import { OPENINGS } from "../model.js";
import { FOLDER, setUp } from "../testing.js";
import { writeFiles } from "../world.js";
import { CLI_PATH } from "./install.js";

export const UNTIL_RESEARCH = ["--issue", "1", "--until", "research"];

/** A script that does the planning steps briefly, and whatever `rest` gives for the others. */
export const afterPlanning = (rest) => (run) =>
  ({
    research: [run.write(run.draft("research.md"), "See src/app.txt:1.\n")],
    plan: [run.write(run.draft("plan.md"), "Add src/greeting.txt.\n")],
    "plan-implementation": [run.write(run.draft("plan-implementation.md"), "- [ ] **Add the greeting**\n")],
    ...rest(run),
  })[run.step];

/**
 * `script({ step, read, write, shell, draft })` gives a step's turns: each a tool call or `{ status, headers, body }`.
 * `world.answers(step)` is what the tools answered, as the model saw it. With `only`, the CLI does those steps,
 * and the ordinary world's `claude` the others. `create` makes the world.
 */
export async function worldWith(cli, script, { settings, only, create = setUp, ...options } = {}) {
  const turns = ({ step }) =>
    script({ step, ...cli.tools((path) => resolve(world.worktree(), path)), draft: (name) => `${FOLDER}/${name}` }) ??
    [];
  const agent = { name: cli.name, model: cli.model, effort: "high" };
  const choice = only ? { steps: Object.fromEntries([only].flat().map((step) => [step, { agent }])) } : { agent };
  const world = await create({ ...options, settings: { ...choice, ...settings }, model: cli.api ? undefined : turns });
  world.env.TZ = "UTC";
  world.model = cli.api ? await serve(cli.api, turns) : world.agent;
  world.answers = (step) =>
    world.model.toolResults(step).map((result) => (typeof result === "string" ? result : JSON.stringify(result)));
  const { env, home } = cli.setUp({ url: world.model.url, root: world.root });
  // Whatever a CLI would still fetch goes to the stand-in, which refuses it.
  const closed = { HTTPS_PROXY: world.model.url, NO_PROXY: "127.0.0.1", npm_config_registry: world.model.url };
  Object.assign(world.env, closed, env, { PATH: `${CLI_PATH}:${world.env.PATH}` });
  writeFiles(world.home, home);
  return world;
}

async function serve(api, turns) {
  const requests = [];
  const server = await listen((body, request, response) => {
    if (!api.path.test(request.url)) return reply(response, { status: 404, body: {} });
    const sent = JSON.parse(body);
    const step = Object.keys(OPENINGS).find((name) => body.includes(OPENINGS[name]));
    requests.push({ step, body, sent, path: request.url });
    const next = turns({ step })[api.results(sent).length];
    if (next?.status) return reply(response, next);
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const event of api.events(next, `call_${requests.length}`)) {
      response.write(`data: ${typeof event === "string" ? event : JSON.stringify(event)}\n\n`);
    }
    response.end();
  });
  onTestFinished(async () => {
    await server.close();
    if (server.errors.length > 0) throw server.errors[0];
  });
  const toolResults = (step) => api.results(requests.findLast((request) => request.step === step).sent);
  return { url: server.url, requests, toolResults };
}
