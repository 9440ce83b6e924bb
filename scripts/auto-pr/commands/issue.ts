import { visit } from "../follow-up/visit.js";
import { readIssue } from "../github/issues.js";
import { exitCodeOf } from "../pipeline/report.js";
import { type Call, connect, namedIssue, openHost, verifyTools } from "./context.js";
import { forecast } from "./forecast.js";

export async function run(call: Call): Promise<number> {
  const { issue: number, repo, until, dryRun } = call.options;
  const host = await openHost(call);
  const github = await connect(host);
  const issue = namedIssue(github, number as number, repo);
  if (dryRun) {
    const { title, labels } = await readIssue(github.client, issue);
    call.print(`${issue.id} (${title}): ${forecast(host, issue, until, labels)}`);
    return 0;
  }
  await verifyTools(host);
  const report = await visit(host, github, issue, { reason: "named", until });
  host.emit({ kind: "report", report });
  return exitCodeOf([report]);
}
