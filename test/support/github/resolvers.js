// The stand-in's answers. The wording of its errors follows GitHub's where that is known.
import { closingFields } from "./closing.js";
import { checkLengths, connection, nodeIn, refusal, tryGit } from "./common.js";
import { relatedFields } from "./related.js";
import { MAINTAINER } from "./state.js";

/** `tokenLacks` is a permission of a fine-grained token. */
function requirePermission(repo, name) {
  if (repo.tokenLacks === name) throw refusal("FORBIDDEN", "Resource not accessible by personal access token");
}

export function rootValue(github, rules) {
  const itemsOf = (repo, type, { states, labels }) =>
    [...repo.items.values()]
      .filter((item) => item.__typename === type && (!states || states.includes(item.state)))
      // This filter, unlike label names, minds letter case.
      .filter((item) => !labels || item.labelNames().some((name) => labels.includes(name)));

  const itemView = (item) => ({
    ...item,
    viewerDidAuthor: item.author?.login === MAINTAINER,
    closed: item.state !== "OPEN",
    repository: { nameWithOwner: item.repo.name },
    editor: item.edits?.[0]?.editor,
    lastEditedAt: item.edits?.[0]?.editedAt,
    labels: (page) => connection(item.labels, page),
    comments: (page) => connection(item.comments, page),
    timelineItems: (page) => connection(item.timeline, page),
    userContentEdits: (page) => connection(item.edits, page),
    blockedBy: (page) => connection(item.blockedBy, page, itemView),
    ...(item.__typename === "PullRequest"
      ? rules.fields(item)
      : { ...relatedFields(item, itemView), ...closingFields(github, item, itemView) }),
  });

  const repoView = (repo) => ({
    id: repo.id,
    nameWithOwner: repo.name,
    url: `https://github.invalid/${repo.name}`,
    isPrivate: repo.isPrivate,
    isInOrganization: Boolean(repo.throughTeams),
    defaultBranchRef() {
      requirePermission(repo, "Contents");
      return { name: repo.defaultBranch ?? "main" };
    },
    label: ({ name }) => github.findLabel(repo, name),
    object: ({ oid }) => rules.commitView(repo, oid),
    labels: (page) => connection(repo.labels, page),
    issues(args) {
      requirePermission(repo, "Issues");
      const issues = itemsOf(repo, "Issue", args);
      const isNewestFirst = args.orderBy?.field === "CREATED_AT" && args.orderBy.direction === "DESC";
      return connection(isNewestFirst ? issues.toReversed() : issues, args, itemView);
    },
    pullRequests(args) {
      requirePermission(repo, "Pull requests");
      const isWanted = (each) => !args.headRefName || each.headRefName === args.headRefName;
      return connection(itemsOf(repo, "PullRequest", args).filter(isWanted), args, itemView);
    },
    issueOrPullRequest({ number }) {
      if (repo.items.has(number)) return itemView(repo.items.get(number));
      throw refusal("NOT_FOUND", `Could not resolve to an issue or pull request with the number of ${number}.`);
    },
    /** It leaves out `throughTeams`, as GitHub does for a token without `read:org`. */
    collaborators({ login, ...page }) {
      if (repo.hidesPermissions) throw refusal("FORBIDDEN", "Must have push access to view repository collaborators.");
      const permission = repo.permissions[login];
      return connection(permission ? [{ permission, node: { login } }] : [], page);
    },
  });

  const node = (id) => nodeIn(github, id);
  const checkDrafts = (repo) => {
    if (repo.refusesDrafts) throw refusal("UNPROCESSABLE", "Draft pull requests are not supported in this repository.");
  };
  const relabel =
    (action) =>
    ({ input }) => {
      const item = node(input.labelableId);
      if (item.repo.refusesLabels) throw refusal("FORBIDDEN", "Resource not accessible by personal access token");
      for (const label of input.labelIds.map(node)) {
        if (label.repo !== item.repo) throw new Error("The label belongs to another repository.");
        item[action](label.name, MAINTAINER);
      }
      return {};
    };

  return {
    ...rules.mutations,
    node: ({ id }) => (node(id).__typename === "PullRequest" ? itemView : rules.threadView)(node(id)),
    repository({ owner, name }) {
      const repo = github.repo(`${owner}/${name}`);
      if (repo) return repoView(repo);
      throw refusal("NOT_FOUND", `Could not resolve to a Repository with the name '${owner}/${name}'.`);
    },
    createIssue({ input }) {
      const { repositoryId, title, body = "", labelIds = [] } = input;
      const repo = node(repositoryId);
      checkLengths(input);
      if (!title.trim()) throw refusal("UNPROCESSABLE", "Title can't be blank");
      if (labelIds.some((id) => node(id).repo !== repo)) throw new Error("The label belongs to another repository.");
      // Labels from somebody who may not set them are dropped, not refused.
      const labels = repo.refusesLabels ? [] : labelIds.map((id) => node(id).name);
      return { issue: itemView(github.addIssue(repo.name, { title, body, labels })) };
    },
    createPullRequest({ input }) {
      const { repositoryId, draft, ...fields } = input;
      const { baseRefName: base, headRefName: head } = fields;
      const repo = node(repositoryId);
      checkLengths(fields);
      if (draft) checkDrafts(repo);
      if (!tryGit(github, repo, "rev-list", "-1", `refs/heads/${base}..refs/heads/${head}`)) {
        throw refusal("UNPROCESSABLE", `No commits between ${base} and ${head}`);
      }
      if (
        itemsOf(repo, "PullRequest", { states: ["OPEN"] }).some(
          (each) => each.headRefName === head && !each.isCrossRepository,
        )
      ) {
        throw refusal("UNPROCESSABLE", `A pull request already exists for ${head}.`);
      }
      return { pullRequest: itemView(github.addPullRequest(repo, { ...fields, isDraft: draft })) };
    },
    updatePullRequest({ input }) {
      checkLengths(input);
      const { pullRequestId, ...text } = input;
      Object.assign(node(pullRequestId), text).touch();
      return {};
    },
    /** All or nothing. A repository may have `teams`. */
    requestReviewsByLogin({ input: { pullRequestId, userLogins, teamSlugs } }) {
      const pull = node(pullRequestId);
      const { permissions, teams = [] } = pull.repo;
      if (userLogins.includes(pull.author.login))
        throw refusal("UNPROCESSABLE", "Review cannot be requested from pull request author.");
      if (userLogins.some((login) => !permissions[login]))
        throw refusal("UNPROCESSABLE", "Reviews may only be requested from collaborators.");
      const unknown = teamSlugs.find((slug) => !teams.includes(slug));
      if (unknown) throw refusal("NOT_FOUND", `Could not resolve team with slug '${unknown}'.`);
      pull.asked.push(...userLogins, ...teamSlugs);
      return {};
    },
    convertPullRequestToDraft({ input }) {
      checkDrafts(node(input.pullRequestId).repo);
      node(input.pullRequestId).isDraft = true;
      return {};
    },
    markPullRequestReadyForReview({ input }) {
      node(input.pullRequestId).isDraft = false;
      return {};
    },
    createLabel({ input }) {
      const repo = node(input.repositoryId);
      if (github.findLabel(repo, input.name)) throw refusal("UNPROCESSABLE", "Name has already been taken");
      if (!/^[0-9a-f]{6}$/i.test(input.color)) throw new Error("Color is invalid");
      return { label: github.addLabel(repo, input.name) };
    },
    addLabelsToLabelable: relabel("label"),
    removeLabelsFromLabelable: relabel("unlabel"),
  };
}
