// What the GitHub stand-in knows, and what people do to it.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tryGit } from "./common.js";

/** The token is this person's, as a personal token would be. */
export const MAINTAINER = "maintainer";

export function actor(login) {
  if (!login) return null;
  return login.endsWith("[bot]") ? { __typename: "Bot", login: login.slice(0, -5) } : { __typename: "User", login };
}

/** `git(directory, ...args)` runs git, and throws if it fails. */
export function createState(git) {
  const repos = new Map();
  const nodes = new Map();
  let clock = Math.floor(Date.now() / 1000) - 600;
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
  /** Read from the file where possible, since a list of pull requests asks hundreds of times. */
  const tip = (repo, ref) => {
    const file = join(repo.bare, ref);
    return existsSync(file) ? readFileSync(file, "utf8").trim() : tryGit({ git }, repo, "rev-parse", "--verify", ref);
  };
  const addComment = (item, list, by, body, more) => {
    // A commit counts as made when it is first seen, so what is pushed before a comment is older than that.
    for (const each of item.repo.items.values()) each.head?.();
    const fields = { author: actor(by), body, createdAt: item.touch(), isMinimized: false };
    list.push(
      register({
        __typename: "IssueComment",
        ...fields,
        viewerDidAuthor: by === MAINTAINER,
        item,
        repo: item.repo,
        ...more,
      }),
    );
    return list.at(-1);
  };
  const addItem = (repo, fields) => {
    const number = fields.number ?? Math.max(0, ...repo.items.keys()) + 1;
    const createdAt = now();
    const item = register({
      state: "OPEN",
      labels: [],
      timeline: [],
      comments: [],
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
      comment: (by, body, more) => addComment(item, item.comments, by, body, more),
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
        item.head?.();
        Object.assign(item, { state, closedAt: touch() });
      },
    });
  };

  return {
    git,
    nodes,
    tip,
    logs: [],
    /** The workflow runs whose failed jobs were run again. */
    reruns: [],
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
        committedAt: new Map(),
        isPrivate: false,
        permissions,
        ...fields,
      });
      repos.set(name.toLowerCase(), repo);
      return repo;
    },

    /** The old name leads to it too. */
    rename(repo, name) {
      repos.set(name.toLowerCase(), Object.assign(repo, { name }));
    },

    addIssue(repoName, { labels = ["auto-pr"], labelledBy, author = MAINTAINER, ...fields } = {}) {
      const issue = addItem(this.repo(repoName), {
        __typename: "Issue",
        title: "Add a greeting",
        body: "The app should greet people.",
        author: actor(author),
        edits: [],
        blockedBy: [],
        ...fields,
      });
      for (const name of labels) issue.label(name, labelledBy);
      return Object.assign(issue, {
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
        title: "A change",
        author: actor(MAINTAINER),
        asked: [],
        isDraft: false,
        isInMergeQueue: false,
        isCrossRepository: false,
        body: "",
        baseRefName: "main",
      };
      const pull = addItem(repo, { ...defaults, number, url, reviews: [], threads: [], ...fields });
      let head = "0".repeat(40);
      Object.assign(pull, {
        /** It stays as it was once the pull request has ended. */
        head() {
          const ref = pull.isCrossRepository ? `refs/pull/${number}/head` : `refs/heads/${pull.headRefName}`;
          if (pull.state === "OPEN") head = tip(repo, ref) ?? head;
          if (!repo.committedAt.has(head)) repo.committedAt.set(head, now());
          return head;
        },
        review: (by, state, body = "") =>
          addComment(pull, pull.reviews, by, body, {
            __typename: "PullRequestReview",
            state,
            commit: { oid: pull.head() },
          }),
        thread(by, body, more) {
          const place = {
            path: "src/issue-1.txt",
            line: 1,
            isResolved: false,
            isOutdated: false,
            diffSide: "RIGHT",
            subjectType: "LINE",
          };
          const thread = register({ __typename: "PullRequestReviewThread", repo, comments: [], ...place, ...more });
          thread.reply = (who, text, state = "SUBMITTED") => {
            pull.review(who, "COMMENTED");
            const fields = { __typename: "PullRequestReviewComment", state, diffHunk: "@@ -0,0 +1 @@\n+hello" };
            return addComment(pull, thread.comments, who, text, fields);
          };
          thread.reply(by, body);
          pull.threads.push(thread);
          return thread;
        },
      });
      pull.head();
      return pull;
    },

    pullRequests(repoName) {
      return [...this.repo(repoName).items.values()].filter((item) => item.__typename === "PullRequest");
    },
  };
}
