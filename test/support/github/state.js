// What the GitHub stand-in knows, and what people do to it.

export const MAINTAINER = "maintainer";

export function actor(login) {
  if (!login) return null;
  return login.endsWith("[bot]") ? { __typename: "Bot", login: login.slice(0, -5) } : { __typename: "User", login };
}

/** `git(directory, ...args)` runs git, and throws if it fails. */
export function createState(git) {
  const repos = new Map();
  const nodes = new Map();
  let clock = Math.floor(Date.now() / 1000) - 1_000_000;
  /** Whole seconds, like GitHub's, and never the same twice. */
  const now = () => new Date(++clock * 1000).toISOString().replace(".000", "");
  const register = (node) => {
    node.id = `${node.__typename}_${nodes.size + 1}`;
    nodes.set(node.id, node);
    return node;
  };
  const findLabel = (repo, name) => repo.labels.find((label) => label.name.toLowerCase() === name.toLowerCase());
  const addLabel = (repo, name) => {
    if (!findLabel(repo, name)) repo.labels.push(register({ __typename: "Label", name, repo }));
    return findLabel(repo, name);
  };
  const addItem = (repo, fields) => {
    const number = fields.number ?? Math.max(0, ...repo.items.keys()) + 1;
    const createdAt = now();
    const item = register({
      state: "OPEN",
      labels: [],
      timeline: [],
      closedAt: null,
      createdAt,
      ...fields,
      number,
      repo,
    });
    const touch = () => {
      item.updatedAt = now();
      return item.updatedAt;
    };
    repo.items.set(number, item);
    return Object.assign(item, {
      updatedAt: createdAt,
      touch,
      labelNames: () => item.labels.map((label) => label.name),
      label(name, by = MAINTAINER) {
        const label = addLabel(repo, name);
        if (item.labels.includes(label)) return;
        item.labels.push(label);
        item.timeline.push({ __typename: "LabeledEvent", actor: actor(by), createdAt: touch(), label });
      },
      unlabel(name) {
        item.labels = item.labels.filter((label) => label !== findLabel(repo, name));
        touch();
      },
      close(state = "CLOSED") {
        Object.assign(item, { state, closedAt: touch() });
      },
    });
  };

  return {
    git,
    nodes,
    findLabel,
    addLabel,
    repo: (name) => repos.get(name.toLowerCase()),

    /** `bare` is the path of the real repository that holds its branches. */
    addRepo(name, fields = {}) {
      const permissions = { [MAINTAINER]: "WRITE" };
      const repo = register({
        __typename: "Repository",
        name,
        labels: [],
        items: new Map(),
        isPrivate: false,
        permissions,
        ...fields,
      });
      repos.set(name.toLowerCase(), repo);
      return repo;
    },

    addIssue(repoName, { labels = ["auto-pr"], labelledBy, author = MAINTAINER, ...fields } = {}) {
      const issue = addItem(this.repo(repoName), {
        __typename: "Issue",
        title: "Add a greeting",
        body: "The app should greet people.",
        author: actor(author),
        comments: [],
        edits: [],
        blockedBy: [],
        ...fields,
      });
      for (const name of labels) issue.label(name, labelledBy);
      return Object.assign(issue, {
        comment(by, body, more = {}) {
          const comment = { author: actor(by), body, createdAt: issue.touch(), isMinimized: false, ...more };
          issue.comments.push(comment);
          return comment;
        },
        edit(by, body) {
          issue.body = body;
          issue.edits.unshift({ editor: actor(by), editedAt: issue.touch() });
        },
        rename(by, title) {
          issue.title = title;
          issue.timeline.push({ __typename: "RenamedTitleEvent", actor: actor(by), createdAt: issue.touch() });
        },
      });
    },

    /** Numbered from 5001, so that a test's issues can have the numbers it likes. */
    addPullRequest(repo, fields) {
      const number = 5001 + this.pullRequests(repo.name).length;
      const url = `https://github.invalid/${repo.name}/pull/${number}`;
      const defaults = {
        __typename: "PullRequest",
        isDraft: false,
        isCrossRepository: false,
        body: "",
        baseRefName: "main",
      };
      return addItem(repo, { ...defaults, number, url, ...fields });
    },

    pullRequests(repoName) {
      return [...this.repo(repoName).items.values()].filter((item) => item.__typename === "PullRequest");
    },
  };
}
