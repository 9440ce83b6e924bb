// The stand-in for GitHub: it executes queries against GitHub's published schema, and enforces its limits.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { listen, reply } from "../loopback.js";
import { pullRequestRules } from "./pull-requests.js";
import { rootValue } from "./resolvers.js";
import { createState } from "./state.js";

const require = createRequire(import.meta.url);
const { buildSchema, execute, getNamedType, parse, TypeInfo, validate, valueFromASTUntyped, visit, visitWithTypeInfo } =
  require("graphql");
const idl = readFileSync(
  new URL("../../../node_modules/@octokit/graphql-schema/schema.graphql", import.meta.url),
  "utf8",
);
const schema = buildSchema(idl, { assumeValid: true });
// GitHub's ids of jobs are beyond 32 bits, though typed Int.
schema.getType("Int").serialize = (value) => value;

/** The answer after ten seconds, which here is to a query for more than `github.nodesInTime` nodes. */
const TIMED_OUT = { status: 504, body: { message: "We couldn't respond to your request in time." } };

const documents = new Map();

export const TOKEN = "stand-in-token-0123456789";

/**
 * `github.intercept = (call, answer) => …` may return `{ status, headers, body }` or `"drop"` in place of the answer,
 * which it gets by calling `answer()`.
 */
export async function startGitHub(git) {
  const github = createState(git);
  const rules = pullRequestRules(github);
  const root = rootValue(github, rules);
  /** Requests that GitHub would refuse as malformed. A test fails if there are any. */
  github.invalid = [];
  github.calls = [];
  github.token = TOKEN;

  const answer = async ({ query, variables }) => {
    const { document, invalid } = parsed(query);
    const mistakes = [...invalid, ...measure(document, variables).errors];
    if (measure(document, variables).nodes > github.nodesInTime) return TIMED_OUT;
    const result =
      mistakes.length > 0
        ? { errors: mistakes }
        : await execute({ schema, document, rootValue: root, variableValues: variables });
    const errors = result.errors?.map(({ message, path, originalError }) => ({
      type: originalError?.type,
      message,
      path,
    }));
    github.invalid.push(...(errors ?? []).filter((error) => !error.type));
    return { body: { data: result.data, errors } };
  };

  const serve = async (call, usual, response) => {
    github.calls.push(call);
    const result = (await github.intercept?.(call, usual)) ?? (await usual());
    if (result === "drop") response.destroy();
    else reply(response, result);
  };

  const server = await listen(async (body, request, response) => {
    const isAccepted = request.headers.authorization === `bearer ${github.token}`;
    const [, job] = /\/actions\/jobs\/(\d+)\/logs$/.exec(request.url) ?? [];
    if (job && rules.logOf(job) && isAccepted) {
      return reply(response, { status: 302, headers: { location: `/stored/${job}` }, body: "" });
    }
    if (request.url.startsWith("/stored/")) return reply(response, { body: rules.logOf(request.url.slice(8)) });
    const [, repo, run] = /\/repos\/(.+)\/actions\/runs\/(\d+)\/rerun-failed-jobs$/.exec(request.url) ?? [];
    if (run && request.method === "POST" && isAccepted) {
      const call = { name: "Rerun", isWrite: true, at: Date.now(), path: request.url, points: 0 };
      return serve(call, async () => rules.rerun(github.repo(repo), Number(run)), response);
    }
    const [, place, login] = /\/repos\/(.+)\/collaborators\/([^/]+)\/permission$/.exec(request.url) ?? [];
    if (login && isAccepted) {
      const call = { name: "Permission", isWrite: false, at: Date.now(), path: request.url, points: 0 };
      return serve(call, async () => permissionOf(github.repo(place), login), response);
    }
    if (!login && !/(^|\/api)\/graphql$/.test(new URL(request.url, "http://x").pathname)) {
      return reply(response, { status: 404, body: { message: "Not Found" } });
    }
    if (!isAccepted) {
      return reply(response, { status: 401, body: { message: "Bad credentials" } });
    }
    const sent = JSON.parse(body);
    const [, kind, name] = /^\s*(query|mutation) (\w+)/.exec(sent.query);
    const call = { ...sent, name, isWrite: kind === "mutation", at: Date.now(), path: request.url };
    call.points = measure(parsed(sent.query).document, sent.variables).points;
    return serve(call, () => answer(sent), response);
  });
  return Object.assign(github, { url: server.url, close: server.close, errors: server.errors });
}

/** The REST API counts teams, rounds each role down to one of four, and has `null` here for an account that is gone. */
function permissionOf(repo, login) {
  if (repo.hidesPermissions) {
    return { status: 403, body: { message: "Must have push access to view collaborator permission." } };
  }
  const role = { ...repo.permissions, ...repo.throughTeams }[login];
  if (role === null) return { status: 404, body: { message: `${login} is not a user` } };
  const permission = { ADMIN: "admin", MAINTAIN: "write", WRITE: "write" }[role];
  return { body: { permission: permission ?? (role || !repo.isPrivate ? "read" : "none") } };
}

function parsed(query) {
  if (!documents.has(query)) {
    const document = parse(query);
    documents.set(query, { document, invalid: validate(schema, document) });
  }
  return documents.get(query);
}

/**
 * Every connection needs a page size of 1 to 100, and a call may ask for 500,000 nodes at most. Its points are
 * GitHub's: each connection counts once for each parent that it might have, and a hundred make a point.
 */
function measure(document, variables) {
  const errors = [];
  const types = new TypeInfo(schema);
  const parents = [1];
  let nodes = 0;
  let requests = 0;
  const isConnection = () => getNamedType(types.getType())?.name.endsWith("Connection");
  const Field = {
    enter(field) {
      if (!isConnection()) return;
      const given = field.arguments.find(({ name }) => name.value === "first" || name.value === "last");
      const size = given && valueFromASTUntyped(given.value, variables);
      if (!(size >= 1 && size <= 100))
        errors.push({ message: `\`${field.name.value}\` needs a page size of 1 to 100.` });
      requests += parents.at(-1);
      parents.push(parents.at(-1) * size);
      nodes += parents.at(-1);
    },
    leave() {
      if (isConnection()) parents.pop();
    },
  };
  visit(document, visitWithTypeInfo(types, { Field }));
  if (nodes > 500_000) errors.push({ message: "This query exceeds the limit of 500,000 nodes." });
  return { errors, nodes, points: Math.max(1, Math.round(requests / 100)) };
}
