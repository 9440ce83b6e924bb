// What the model gets of an issue's picture from the real Claude Code CLI.
import { expect, test } from "vitest";
import { PNG, serveAttachments } from "../support/attachments.js";
import { tool } from "../support/model.js";
import { emptyWorld } from "../support/testing.js";
import { usualTurns } from "../support/turns.js";

test("an issue's picture reaches the model as an image, in a run with no shell too", async () => {
  const named = () => /\.auto-pr\/[\w/-]+\/related-[\w-]+\.png/.exec(world.agent.requests.at(-1).body)[0];
  const world = await emptyWorld({ model: (run) => [tool("Read", { file_path: named() }), ...usualTurns(run)] });
  const site = await serveAttachments(world);
  world.issue({ body: `Make it look like this: <img width="1" alt="Image" src="${site.picture()}" />` });
  await world.exits(0, "--issue", "1", "--until", "plan");
  const image = { type: "image", source: { type: "base64", media_type: "image/png", data: PNG.toString("base64") } };
  for (const step of ["research", "plan"]) expect(world.agent.toolResults(step)[0].content).toContainEqual(image);
});
