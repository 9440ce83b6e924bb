import { join } from "node:path";
import { demoWorld } from "../demo/world.js";
import { PACKAGE, writeFiles } from "../support/world.js";
import { expectPullRequests, measure, using } from "./measure.js";

/** Takes the adapter's flags and variables away, keeping only what lets the same tool calls run and be reported. */
const PLAIN = `#!/bin/sh
claude="${join(PACKAGE, "node_modules/.bin/claude")}"
[ "$1" = -p ] || exec "$claude" "$@"
unset CLAUDE_CODE_DISABLE_BACKGROUND_TASKS CLAUDE_CODE_DISABLE_AUTO_MEMORY CLAUDE_CODE_DISABLE_GIT_INSTRUCTIONS
exec "$claude" -p --input-format stream-json --output-format stream-json --verbose --permission-mode dontAsk \\
  --allowedTools Bash Edit Write
`;

export async function bytes() {
  const [ours, quick, plain] = [await send({}), await send({}, "--quick"), await send({ claude: PLAIN })];
  const ratio = ours.bytes / plain.bytes;
  const describe = ({ bytes, requests }) => `${Math.round(bytes / 1000)} kB in ${requests} requests`;
  return [
    {
      figure: "Bytes sent to the model for one issue",
      result: `${describe(ours)}, ${ratio.toFixed(2)} ×`,
      baseline: `plain \`claude -p\`: ${describe(plain)}`,
      target: "at most 0.45 ×",
      holds: ratio <= 0.45,
    },
    { figure: "The same with `--quick`", result: `${describe(quick)}, ${(quick.bytes / plain.bytes).toFixed(2)} ×` },
    {
      figure: "Different prefixes (tools and system prompt) in them",
      result: ours.prefixes,
      baseline: `plain \`claude -p\`: ${plain.prefixes}`,
    },
  ];
}

function send(programs, ...flags) {
  return using(demoWorld(), async (world) => {
    writeFiles(world.bin, programs);
    await measure(world, ["--once", ...flags]);
    expectPullRequests(world, 1);
    const { requests } = world.agent;
    // The first block of the system prompt is a billing header, which differs by conversation.
    const prefixOf = ({ sent }) =>
      JSON.stringify([sent.tools, sent.system.filter(({ text }) => !text.startsWith("x-"))]);
    return {
      requests: requests.length,
      bytes: requests.reduce((sum, { body }) => sum + Buffer.byteLength(body), 0),
      prefixes: new Set(requests.map(prefixOf)).size,
    };
  });
}
