import { connection } from "./common.js";

/** An issue may have `subIssues`, where `null` is one that the token cannot see, and its repository a `render(body)`. */
export function relatedFields(issue, view) {
  const { repo, subIssues = [] } = issue;
  const rendered = (item) => ({ ...item, bodyHTML: () => repo.render?.(item.body) ?? item.body });
  return {
    repository: { nameWithOwner: repo.name, isPrivate: repo.isPrivate },
    bodyHTML: rendered(issue).bodyHTML,
    comments: (page) => connection(issue.comments, page, rendered),
    subIssues: (page) => connection(subIssues.filter(Boolean), page, view),
    subIssuesSummary: {
      total: subIssues.length,
      completed: subIssues.filter((each) => each?.state === "CLOSED").length,
    },
  };
}
