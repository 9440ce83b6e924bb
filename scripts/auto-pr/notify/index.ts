// `notify`: runs the operator's command for each event that a person would want to hear of.
import { messageOf } from "../system/problem.js";
import { runProcess, succeeded } from "../system/process.js";
import { oneAtATime, SECOND, withGrace } from "../system/time.js";
import { duration, printableLine } from "../text/format.js";
import type { Host } from "../work/job.js";
import type { Listener } from "../work/outcome.js";
import { type Notice, payloadOf } from "./payload.js";
import { noticeFinder } from "./rules.js";

const TIME_LIMIT_MS = 30 * SECOND;
/** After Ctrl-C, for all that is still to be sent. */
const GRACE_MS = 10 * SECOND;

/** Commands run one at a time, beside the work. `site` is GitHub's host name. */
export function notifier(host: Host, command: string, site?: string): Listener {
  const { clone, env, emit } = host;
  const signal = withGrace(host.signal, GRACE_MS);
  const inTurn = oneAtATime();
  const noticesFor = noticeFinder(host);
  const warn = (text: string): void => emit({ kind: "warning", text: `notify ${text}` });

  const send = async (notice: Notice): Promise<void> => {
    const input = `${JSON.stringify(payloadOf(notice, site))}\n`;
    const options = { cwd: clone.root, env, input, timeoutMs: TIME_LIMIT_MS, signal };
    const result = await runProcess("/bin/sh", ["-c", command], options);
    if (succeeded(result)) return;
    const endings = { timeout: `took longer than ${duration(TIME_LIMIT_MS)}`, stopped: "was stopped" };
    const how = Object(endings)[result.ending] ?? `failed (exit code ${result.exitCode ?? "none"})`;
    const said = printableLine(result.output.trimEnd().split("\n").slice(-5).join(" "), 300);
    warn(`${how}, so the ${notice.event} event may be lost${said && `: ${said}`}`);
  };
  const complain = (error: unknown): void => warn(`failed: ${messageOf(error)}`);

  const hear = (event: Parameters<typeof noticesFor>[0]): void => {
    try {
      for (const notice of noticesFor(event)) void inTurn(() => send(notice)).catch(complain);
    } catch (error) {
      complain(error);
    }
  };

  return {
    emit: hear,
    close() {
      hear({ kind: "exit" });
      return inTurn(async () => {});
    },
  };
}
