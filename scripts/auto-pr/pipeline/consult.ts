// The first release's exports from this file. The tool itself uses `work/consult.ts`.
import * as current from "../work/consult.js";
import type { Claim } from "../work/job.js";

export { baseToRead, consult, fingerprint, withCommandTemplates } from "../work/consult.js";
export type Request = Omit<current.Request, "artifact"> & { draft: string };

export function askAgent(claim: Claim, request: Request): Promise<string> {
  return current.askAgent(claim, { ...request, artifact: request.draft });
}
