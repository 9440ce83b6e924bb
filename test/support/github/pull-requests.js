// The life of a pull request in the stand-in: its checks, reviews and merge, on the real branches.
//
// A repository may have: `ci(commit)`, which gives a commit's checks, each perhaps with its `log`, its workflow `run`
// and its `attempt`; `hidesChecks`; `refusesReruns`; `requiresCurrent`; `isBlocked`;
// `hasMergeQueue`; `refusesComments`; `refusesSquash`; `closesNoIssues`; `isUndecided` (about conflicts).
// A pull request may have a `shownHead`, which lags behind its branch.
import { checkLengths, connection, nodeIn, refusal, tryGit } from "./common.js";
import { MAINTAINER } from "./state.js";

const JOB_IDS = 30_000_000_000;
const RUN_IDS = 20_000_000_000;

export function pullRequestRules(github) {
  const git = (repo, ...args) => tryGit(github, repo, ...args);
  const remembered = new Map();
  const once = (key, compute) => (remembered.has(key) ? remembered : remembered.set(key, compute())).get(key);
  const baseOf = (pull) => github.tip(pull.repo, `refs/heads/${pull.baseRefName}`);
  const mergedTree = (pull) => {
    const sides = [baseOf(pull), pull.head()];
    return once(`tree ${sides}`, () => git(pull.repo, "merge-tree", "--write-tree", ...sides));
  };
  const isBehind = (pull) => {
    const range = `${pull.head()}..${baseOf(pull)}`;
    return once(range, () => git(pull.repo, "rev-list", "-1", range));
  };

  const contextsOf = (repo, commit) =>
    (repo.ci?.(commit) ?? []).map(({ log, run = 1, attempt = 1, ...check }) => {
      if (check.context) return { __typename: "StatusContext", createdAt: "2020-01-01T00:00:00Z", ...check };
      const workflowRun = { databaseId: RUN_IDS + run, event: "pull_request", workflow: { name: "CI" } };
      return {
        __typename: "CheckRun",
        status: check.conclusion ? "COMPLETED" : "IN_PROGRESS",
        startedAt: "2020-01-01T00:00:00Z",
        databaseId: once(`job ${[commit, check.name, run, attempt, log]}`, () => JOB_IDS + github.logs.push(log) - 1),
        checkSuite: { app: { slug: "github-actions" }, workflowRun },
        ...check,
      };
    });
  const rollupState = (contexts) => {
    const states = contexts.map((each) => each.conclusion ?? each.state ?? "PENDING");
    return ["FAILURE", "PENDING"].find((state) => states.includes(state)) ?? "SUCCESS";
  };
  const commitView = (repo, oid) => ({
    __typename: "Commit",
    oid,
    committedDate: () => repo.committedAt.get(oid),
    statusCheckRollup() {
      if (repo.hidesChecks) throw refusal("FORBIDDEN", "Resource not accessible by personal access token");
      const contexts = contextsOf(repo, oid);
      return contexts.length > 0
        ? { state: rollupState(contexts), contexts: (page) => connection(contexts, page) }
        : null;
    },
  });
  const stateOf = (pull) => {
    if (pull.repo.isUndecided) return "UNKNOWN";
    if (!mergedTree(pull)) return "DIRTY";
    if (pull.repo.requiresCurrent && isBehind(pull)) return "BEHIND";
    if (pull.repo.isBlocked) return "BLOCKED";
    // Every run counts, even one that a newer run has replaced.
    const passes = (each) => ["SUCCESS", "NEUTRAL", "SKIPPED"].includes(each.conclusion ?? each.state);
    return (pull.repo.ci?.(pull.head()) ?? []).every(passes) ? "CLEAN" : "UNSTABLE";
  };
  const threadView = (thread) => ({ ...thread, comments: (page) => connection(thread.comments, page) });

  const fields = (pull) => ({
    headRefOid: () => pull.shownHead ?? pull.head(),
    baseRef: () => ({ target: { __typename: "Commit", oid: baseOf(pull) } }),
    mergeable: () => (pull.repo.isUndecided ? "UNKNOWN" : mergedTree(pull) ? "MERGEABLE" : "CONFLICTING"),
    mergeStateStatus: () => stateOf(pull),
    isMergeQueueEnabled: Boolean(pull.repo.hasMergeQueue),
    commits: (page) => connection([{ commit: commitView(pull.repo, pull.shownHead ?? pull.head()) }], page),
    reviews: (page) => connection(pull.reviews, page),
    reviewThreads: (page) => connection(pull.threads, page, threadView),
  });

  const writable = (id, input) => {
    const node = nodeIn(github, id);
    checkLengths(input);
    if (node.repo.refusesComments) throw refusal("FORBIDDEN", "Resource not accessible by personal access token");
    return node;
  };
  const atHead = ({ pullRequestId, expectedHeadOid }) => {
    const pull = nodeIn(github, pullRequestId);
    if (!expectedHeadOid) throw new Error("A merge must name the head that was judged.");
    if (pull.head() !== expectedHeadOid) throw refusal("UNPROCESSABLE", "Head branch was modified.");
    if (pull.state !== "OPEN" || pull.isDraft || !mergedTree(pull)) throw refusal("UNPROCESSABLE", "Not mergeable");
    return pull;
  };

  const mutations = {
    addComment: ({ input }) => ({
      commentEdge: { node: writable(input.subjectId, input).comment(MAINTAINER, input.body) },
    }),
    updateIssueComment({ input }) {
      const comment = writable(input.id, input);
      Object.assign(comment, { body: input.body, lastEditedAt: comment.item.touch(), editor: comment.author });
      return {};
    },
    addPullRequestReviewThreadReply({ input }) {
      writable(input.pullRequestReviewThreadId, input).reply(MAINTAINER, input.body);
      return {};
    },
    addPullRequestReview({ input }) {
      const pull = writable(input.pullRequestId, input);
      for (const { path, line } of input.threads) {
        const diff = git(pull.repo, "diff", `${baseOf(pull)}...${input.commitOID}`, "--", path);
        const hunks = Array.from(diff.matchAll(/^@@ \S+ \+(\d+)(?:,(\d+))?/gm), ([, at, size = 1]) => [
          +at,
          +at + +size,
        ]);
        if (!hunks.some(([from, to]) => from <= line && line < to)) throw refusal("UNPROCESSABLE", "Line not in diff");
      }
      for (const { body, ...place } of input.threads) pull.thread(MAINTAINER, body, place);
      pull.review(MAINTAINER, { COMMENT: "COMMENTED" }[input.event], input.body);
      return {};
    },
    /** As for an administrator, the branch's rules are not enforced. Every method is done as a squash. */
    mergePullRequest({ input }) {
      const pull = atHead(input);
      const { repo } = pull;
      if (repo.hasMergeQueue) throw refusal("UNPROCESSABLE", "Changes must be made through the merge queue");
      if (repo.refusesSquash) throw refusal("UNPROCESSABLE", "Squash merges are not allowed on this repository.");
      const message = `${input.commitHeadline ?? pull.title}\n\n${input.commitBody ?? pull.body}`;
      const commit = git(repo, "commit-tree", mergedTree(pull), "-p", baseOf(pull), "-m", message);
      git(repo, "update-ref", `refs/heads/${pull.baseRefName}`, commit);
      pull.close("MERGED");
      pull.mergeMethod = input.mergeMethod;
      if (!repo.closesNoIssues) repo.items.get(Number(/^Closes #(\d+)/.exec(pull.body)?.[1]))?.close();
      return {};
    },
    enqueuePullRequest({ input }) {
      atHead(input).isInMergeQueue = true;
      return {};
    },
    dequeuePullRequest({ input }) {
      nodeIn(github, input.id).isInMergeQueue = false;
      return {};
    },
    closeIssue({ input }) {
      nodeIn(github, input.issueId).close();
      return {};
    },
  };
  /** It only answers. When the new attempt shows, and how it ends, is for the test's `ci` to say. */
  const rerun = (repo, id) => {
    if (!repo || id <= RUN_IDS || id >= JOB_IDS) return { status: 404, body: { message: "Not Found" } };
    if (repo.refusesReruns) return { status: 403, body: { message: "Resource not accessible by integration" } };
    github.reruns.push(id - RUN_IDS);
    return { status: 201, body: {} };
  };
  return { fields, commitView, threadView, mutations, rerun, logOf: (job) => github.logs[job - JOB_IDS] };
}
