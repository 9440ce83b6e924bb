// Does what `decide` has answered. With no outcome, the issue is looked at again at once.

import { FILE } from "../artifacts/names.js";
import { type FollowUp, runFollowUp } from "../follow-up/index.js";
import type { PullRequestSource } from "../follow-up/source.js";
import type { Conversation } from "../github/conversation.js";
import { Problem } from "../system/problem.js";
import { withDirections } from "../work/claim.js";
import type { Job } from "../work/job.js";
import { note } from "../work/job.js";
import type { Outcome } from "../work/outcome.js";
import { counted, putCiAside, readCounts } from "../work/pull-request/record.js";
import type { OpenView } from "../work/view.js";
import { type Context, reread } from "./context.js";
import { decide } from "./decide.js";
import { restore, startAgain, tidyUp } from "./earlier.js";
import type { Action } from "./facts.js";
import { hear } from "./hear.js";
import { look, unlessOutage } from "./look.js";
import { dropMergeRequest, leaveMergeQueue, obey } from "./obey.js";
import { beginPipeline, finishPipeline, goOnWithPipeline } from "./pipeline.js";

export async function act(action: Action, context: Context): Promise<Outcome | undefined> {
  const { claim, view, trigger, merge, job } = context;
  const { host, issue, folder } = claim;
  const pullRequest = view.pullRequest as Conversation;
  if (merge && "isMergeNear" in action && action.isMergeNear) merge.isNear = true;
  switch (action.kind) {
    case "refuse": {
      const remedy = `Read the issue. To approve it, take the label off and set it yourself, or run: ${host.invocation} ${issue.resume}`;
      return { message: action.reason, ...(action.isUntrusted ? { state: "refused", remedy } : { state: "skipped" }) };
    }
    case "forget":
      return { state: "idle", message: action.reason, lookAgain: "on-change" };
    case "tidy-up":
      return tidyUp(claim, view, pullRequest, trigger === "named");
    case "start-again":
      return void (await startAgain(claim, pullRequest));
    case "restore":
      return void (await restore(claim, view));
    case "hear":
      await leaveMergeQueue(claim, view);
      return void hear(claim, view);
    case "obey": {
      const obeying = obey(claim, view, context.commands.splice(0));
      return void (await (job ? unlessOutage(obeying) : obeying));
    }
    case "remove":
      return void folder.remove(action.file);
    case "lift-pause": {
      const consumed = folder.text(FILE.paused) ?? "";
      folder.accept({ ...counted(folder, pullRequest.number, action.counts), [FILE.paused]: { consumed } });
      return void note(claim, "CI is green, so the pause is lifted");
    }
    case "begin":
      return void (await beginPipeline(context));
    case "run-step":
    case "pause-after":
      return goOnWithPipeline(action, context, job as Job);
    case "stop":
      return job ? goOnWithPipeline(action, context, job) : withDirections(claim, action.outcome);
    case "finish":
      return finishPipeline(context);
    case "follow-up": {
      if (action.step === "feedback") await leaveMergeQueue(claim, view);
      const outcome = await runFollowUp(claim, action.step, pullRequestSource(context, action.step));
      return outcome?.state === "idle" ? rest(context, outcome) : outcome;
    }
    case "drop-merge-request":
      return void (await dropMergeRequest(claim, view as OpenView, action.commit));
    case "note-lag": {
      const lag = { commit: pullRequest.headRefOid, at: Date.now() };
      return void folder.accept(counted(folder, pullRequest.number, { lag }));
    }
    case "give-up": {
      const { number } = pullRequest;
      const afresh =
        action.count === "ciFixes" ? putCiAside(readCounts(folder, number)) : { [action.count]: undefined };
      throw new Problem("pause", action.message, { ...action, files: counted(folder, number, afresh) });
    }
    case "wait":
      return rest(context, { state: "idle", message: action.reason, lookAgain: action.lookAgain });
  }
}

/** An operator who has named the issue is told what it waits for, and then where it stands. */
function rest({ claim, trigger, done }: Context, outcome: Outcome): Outcome | undefined {
  if (trigger !== "named") return outcome;
  if (outcome.message) note(claim, outcome.message);
  done.push({ kind: "wait", on: "pull-request", reason: outcome.message });
  return undefined;
}

function pullRequestSource(context: Context, step: FollowUp): PullRequestSource {
  return {
    view: context.view as OpenView,
    checks: typeof context.checks === "object" ? context.checks : [],
    reread: () => reread(context),
    showStatus: context.status.flush,
    async whyNotDue(supposing) {
      const facts = await look(context);
      const pullRequest = facts.pullRequest && { ...facts.pullRequest, ...supposing };
      const action = decide({ ...facts, pullRequest }, context.claim.host.settings);
      if (action.kind === "follow-up") return action.step === step ? undefined : `${action.step} is due first`;
      return (action.kind === "wait" && action.reason.replace("not merged: ", "")) || "somebody has stepped in";
    },
  };
}
