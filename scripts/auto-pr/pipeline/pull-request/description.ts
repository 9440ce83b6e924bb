// The first release's exports, which take its form of the check's result. The code is in `work/pull-request/`.
import type { Verdict } from "../../artifacts/verdict.js";
import type { PullRequest } from "../../github/pull-requests.js";
import * as current from "../../work/pull-request/description.js";
import type { View } from "../../work/view.js";

export { pullRequestTitle } from "../../work/pull-request/description.js";
export { cut } from "../../work/pull-request/excerpt.js";
export { isOwnDraft } from "../../work/pull-request/markers.js";

export interface Pushed {
  situation: View;
  commit: string;
  check:
    | {
        command: string;
        passed: boolean;
        output: string;
        code: string;
        fixAttempts: number;
        basePassed?: boolean | "unknown";
      }
    | undefined;
  verdict: Verdict | undefined;
}

type Subject = Parameters<typeof current.describe>[0];

export function describe(job: Subject, pushed: Pushed, room?: number): string {
  return current.describe(job, converted(pushed), room);
}

export function revise(job: Subject, pushed: Pushed, pullRequest: PullRequest): { body: string; draft: boolean } {
  return current.revise(job, converted(pushed), pullRequest);
}

function converted({ situation, commit, check, verdict }: Pushed): current.Pushed {
  const { command = "", passed = true, output = "", code = "", fixAttempts = 0, basePassed } = check ?? {};
  const parts = check ? [{ command, passed, basePassed: basePassed === "unknown" ? undefined : basePassed }] : [];
  const corner = { status: "not-run", why: "" } as const;
  const unproven = { newTests: corner, oldTests: corner, changedTests: [], remarks: [] };
  return {
    situation,
    evidence: { commit, code, parts, passed, output, fixAttempts, ...unproven },
    review: { verdict },
  };
}
