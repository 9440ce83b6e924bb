import { connection } from "./common.js";

/** As on GitHub, a pull request in any repository is linked by a closing keyword in its body. */
export function closingFields(github, issue, view) {
  const closes = ({ repo, body }) =>
    [...body.matchAll(/\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):? +([\w-]+\/[\w.-]+)?#(\d+)/gi)].some(
      ([, name = repo.name, number]) => github.repo(name) === issue.repo && Number(number) === issue.number,
    );
  return {
    closedByPullRequestsReferences({ includeClosedPrs, ...page }) {
      const all = [...github.nodes.values()].filter((node) => node.__typename === "PullRequest" && closes(node));
      // Merged ones are listed either way.
      return connection(includeClosedPrs ? all : all.filter(({ state }) => state !== "CLOSED"), page, view);
    },
  };
}
