import { workOn } from "../issue/index.js";
import { conclude } from "../work/outcome.js";
import { type Call, connect, namedIssue, openHost, verifyTools } from "./context.js";
import { inWords, lookOnly } from "./forecast.js";

export async function run(call: Call): Promise<number> {
  const { issue: number, repo, until, dryRun } = call.options;
  const host = await openHost(call);
  const github = await connect(host);
  const issue = namedIssue(github, number as number, repo);
  if (dryRun) {
    const { view, actions } = await lookOnly(host, github, issue, { trigger: "named", until });
    call.print(`${issue.id} (${view.issue.title}): ${inWords(host, actions, issue)}`);
    return 0;
  }
  await verifyTools(host);
  return conclude(host, await workOn(host, github, issue, { trigger: "named", until }));
}
