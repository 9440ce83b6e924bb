import { type Poller, type PollOptions, pollerOf } from "../queue/poll.js";
import type { GitHub, Host } from "../work/job.js";

/** With `shared`, it leaves out what other machines have, and unless `isDryRun` brings folders up to date. */
export async function openPoller(
  host: Host,
  github: GitHub,
  options: PollOptions & { isDryRun?: boolean; sweeps?: boolean },
): Promise<Poller> {
  const poller = pollerOf(host, github, options);
  if (!host.settings.shared) return poller;
  const { sharedPoller } = await import("../sharing/queue.js");
  return sharedPoller(host, poller, { pulls: !options.isDryRun, sweeps: options.sweeps === true });
}
