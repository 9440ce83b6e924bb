// The messages of the tool's own commits. They are written in the conventional form, and put into the host's here.
import { verifyIdentity } from "../git/clone.js";
import { inStyle, withSignOff } from "../text/subject.js";
import { conventionsOf } from "./conventions.js";
import type { BareJob, Claim } from "./job.js";

/** Conventional unless the history is plainly otherwise, since a hook that wants any form usually wants that. */
export async function messageFor(job: BareJob, conventional: string, body = ""): Promise<string> {
  const { style = "conventional" } = await conventionsOf(job);
  return signedOff(job, `${inStyle(style, conventional)}\n${body && `\n${body}\n`}`);
}

export async function signedOff(job: Claim & Pick<BareJob, "base">, message: string): Promise<string> {
  return (await conventionsOf(job)).signsOff ? withSignOff(message, verifyIdentity(job.host.clone)) : message;
}
