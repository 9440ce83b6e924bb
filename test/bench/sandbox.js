import { createWorld } from "../support/world.js";
import { measure, median, seconds, using } from "./measure.js";

const MORE = 20;

export function sandbox() {
  return using(createWorld(), async (world) => {
    world.issue();
    const doctor = async (sandbox, commands) => {
      world.configure({ sandbox, check: Array(commands).fill("true") });
      const times = [];
      for (let i = 0; i < 5; i++) times.push((await measure(world, ["doctor"])).ms);
      return median(times);
    };
    const each = async (sandbox) => ((await doctor(sandbox, 1 + MORE)) - (await doctor(sandbox, 1))) / MORE;
    const [inside, outside] = [await each(true), await each(false)];
    return [
      {
        figure: "What the sandbox adds to a command",
        result: seconds(inside - outside),
        baseline: `without it: ${seconds(outside)}`,
        target: "at most 0.4 s",
        holds: inside - outside <= 400,
      },
    ];
  });
}
