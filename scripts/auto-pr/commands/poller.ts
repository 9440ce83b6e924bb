import { type Poller, type PollOptions, pollerOf } from "../queue/poll.js";
import type { GitHub, Host } from "../work/job.js";

/** With `shared`, it leaves out what other machines have. */
export async function openPoller(host: Host, github: GitHub, options: PollOptions): Promise<Poller> {
  const poller = pollerOf(host, github, options);
  if (!host.settings.shared) return poller;
  return (await import("../sharing/queue.js")).sharedPoller(host, poller, options.purpose);
}
