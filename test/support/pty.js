// The tool on a real terminal, which `script` makes.
import { stripVTControlCharacters } from "node:util";
import { BIN, waitFor } from "./world.js";

/** `dialogue` is pairs of a question to wait for and the keys to press. Returns the exit code and what was shown. */
export async function converse(world, args, dialogue, env) {
  const words = [process.execPath, BIN, ...args];
  const line = `exec ${words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ")}`;
  const flags = process.platform === "darwin" ? ["-q", "/dev/null", ...words] : ["-qefc", line, "/dev/null"];
  const started = world.start(flags, { command: ["/usr/bin/script"], stdin: "pipe", env });
  let hasEnded = false;
  started.ended.then(() => {
    hasEnded = true;
  });
  let read = 0;
  for (const [question, keys] of dialogue) {
    await waitFor(() => hasEnded || started.output.includes(question, read), question);
    if (!started.output.includes(question, read)) throw new Error(`It never asked "${question}":\n${started.output}`);
    read = started.output.indexOf(question, read) + question.length;
    started.stdin.write(keys);
  }
  const { code, output } = await started.ended;
  return { code, output: stripVTControlCharacters(output).replaceAll("\r", "") };
}
