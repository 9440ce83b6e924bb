// Finds a run's side effects by counting them from outside, and kills the tool at one of them.
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ending } from "../support/agent.js";
import { REAL_GIT, waitFor, writeFiles } from "../support/world.js";

const KINDS = ["git", "file", "github", "agent"];
const PRELOAD = fileURLToPath(new URL("count-files.cjs", import.meta.url));

/** Whatever is not known to only read counts as a write. */
const GIT = `#!/bin/sh
[ -n "$CRASH_LOGS" ] || exec ${REAL_GIT} "$@"
for command; do case $command in -*|*=*) ;; *) break ;; esac; done
case $command in
  cat-file|check-ignore|config|diff|for-each-ref|log|ls-files|ls-tree|merge-base|remote|rev-list|rev-parse|status)
    exec ${REAL_GIT} "$@" ;;
esac
${REAL_GIT} "$@"
code=$?
echo "git $command" >> "$CRASH_LOGS/git"
[ "$CRASH_KIND" = git ] && [ "$(wc -l < "$CRASH_LOGS/git")" -eq "$CRASH_AT" ] && kill -9 $PPID
exit $code
`;

/**
 * Runs the tool, killing it at `point` if one is given. `scenario.work` and `scenario.halfWork` are what an agent run
 * does. Returns how the tool ended, and the points that it passed.
 */
export async function runUntil(world, scenario, point = {}) {
  const logs = join(world.top, "effects");
  rmSync(join(world.bin, "git"));
  writeFiles(world.bin, { git: GIT });
  writeFiles(logs, { git: "" });
  const seen = { github: [], agent: [] };
  const isNow = (kind, what) => seen[kind].push(what) === point.number && point.kind === kind;

  let isKilled = false;
  world.github.intercept = async (call, answer) => {
    if (!call.isWrite || !isNow("github", call.name)) return undefined;
    await answer();
    isKilled = true;
    await started.stop("SIGKILL");
    return "drop";
  };
  world.agent.on("*", async (run) => {
    // The status is written beside the first run. That run waits, so that a kill at this write is surely inside it.
    const isBesideStatus = run.env.CRASH_LOGS && scenario.args.includes("--once") && run.step !== "pr-review";
    if (isBesideStatus) await waitFor(() => isKilled || world.first.labelNames().includes("auto-pr:working"));
    if (isBesideStatus && isKilled) {
      run.wasCutShort = true;
      return ending.silent();
    }
    if (!isNow("agent", `in the ${run.step} run`)) return scenario.work(run);
    run.wasCutShort = true;
    scenario.halfWork(run);
    await started.stop("SIGKILL");
    return ending.silent();
  });
  const env = { CRASH_LOGS: logs, CRASH_KIND: point.kind, CRASH_AT: point.number };
  const started = world.start(scenario.args, { env: { ...env, NODE_OPTIONS: `--require "${PRELOAD}"` } });
  const result = await started.ended;

  const logged = (kind) => (existsSync(join(logs, kind)) ? readFileSync(join(logs, kind), "utf8").split("\n") : []);
  const points = KINDS.flatMap((kind) =>
    (seen[kind] ?? logged(kind)).filter(Boolean).map((what, i) => ({ kind, number: i + 1, what })),
  );
  return { ...result, points };
}

/** The same few of each kind every time. */
export function sample(points, each, seed = 20_261) {
  let state = seed;
  const random = () => {
    state = (state * 48_271) % 2_147_483_647;
    return state;
  };
  const shuffled = points.map((point) => ({ point, key: random() })).sort((a, b) => a.key - b.key);
  return KINDS.flatMap((kind) => shuffled.filter(({ point }) => point.kind === kind).slice(0, each)).map(
    ({ point }) => point,
  );
}
