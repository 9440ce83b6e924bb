import { parseArgs } from "node:util";
import { AGENT_NAMES } from "../agents/agent.js";
import type { Options } from "../commands/context.js";
import { type Problem, usageProblem } from "../system/problem.js";
import { nearest, suggestion } from "../text/nearest.js";

export type Command = keyof typeof ACCEPTS | "help" | "version";

const FLAGS = {
  once: { type: "boolean" },
  only: { type: "string" },
  interval: { type: "string" },
  limit: { type: "string" },
  concurrency: { type: "string" },
  issue: { type: "string", short: "i" },
  repo: { type: "string", short: "r" },
  until: { type: "string", short: "u" },
  reset: { type: "string" },
  refresh: { type: "boolean" },
  task: { type: "string" },
  "dry-run": { type: "boolean" },
  agent: { type: "string" },
  model: { type: "string" },
  quick: { type: "boolean" },
  yes: { type: "boolean", short: "y" },
  label: { type: "string" },
  interactive: { type: "boolean" },
  actions: { type: "boolean" },
  service: { type: "boolean" },
  template: { type: "string" },
  local: { type: "boolean" },
  json: { type: "boolean" },
  follow: { type: "boolean", short: "f" },
  port: { type: "string" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
} as const;

type Flag = keyof typeof FLAGS;

/** A flag that would be ignored is refused instead: whoever typed it expects something else to happen. */
const ACCEPTS = {
  init: ["dry-run", "interactive", "actions", "service", "agent", "model"],
  due: ["repo", "limit"],
  status: ["json", "repo"],
  logs: ["follow", "repo"],
  dashboard: ["port"],
  create: ["yes", "dry-run", "label", "interactive", "repo", "agent", "model"],
  import: ["yes", "dry-run", "label", "template", "limit", "local", "repo", "until", "quick", "agent", "model"],
  insights: ["dry-run", "repo", "agent", "model"],
  doctor: ["quick"],
  reset: ["reset", "repo", "dry-run"],
  refresh: ["refresh", "issue", "repo", "once", "dry-run", "agent", "model"],
  task: ["task", "until", "quick", "once", "dry-run", "agent", "model"],
  issue: ["issue", "repo", "until", "quick", "once", "dry-run", "agent", "model"],
  loop: ["once", "only", "interval", "limit", "concurrency", "repo", "until", "quick", "dry-run", "agent", "model"],
} satisfies Record<string, Flag[]>;

const WORDS = ["init", "doctor", "due", "status", "logs", "dashboard", "create", "import", "insights"] as const;
/** The commands that one more word may follow. */
const WITH_SUBJECT: readonly unknown[] = ["logs", "create", "import"];
const SEE_HELP = "See --help.";

export function parseArguments(argv: readonly string[]): { command: Command; options: Options } {
  const { given, words, labels } = readTokens(argv[0] === "--" ? argv.slice(1) : argv);
  if (given.has("help") || words[0] === "help")
    return { command: "help", options: { subject: words.find((word) => word !== "help") } };
  if (given.has("version")) return { command: "version", options: {} };
  const word = WORDS.find((each) => each === words[0]);
  const subject = WITH_SUBJECT.includes(word) ? words[1] : undefined;
  const extra = words[[word, subject].filter((each) => each !== undefined).length];
  if (extra !== undefined) throw strayWord(extra, word, given);
  const command = word ?? (["reset", "refresh", "task", "issue"] as const).find((flag) => given.has(flag)) ?? "loop";
  const misplaced = [...given.keys()].find((flag) => !(ACCEPTS[command] as Flag[]).includes(flag));
  if (misplaced) throw usageProblem(`--${misplaced} does not go with ${word ?? `--${command}`}`, SEE_HELP);
  return { command, options: { ...optionsOf(given), subject, labels } };
}

/** A flag becomes the option of the same name. Only those that are checked or converted need a line here. */
function optionsOf(given: ReadonlyMap<Flag, string>): Options {
  const asTyped = (Object.keys(FLAGS) as Flag[]).map((flag) => [
    flag,
    FLAGS[flag].type === "boolean" ? given.has(flag) : given.get(flag),
  ]);
  const number = (flag: Flag, pattern = /^[1-9]\d{0,8}$/, wanted = "a whole number above 0"): number | undefined => {
    const text = given.get(flag)?.replace(/^#/, "");
    if (text === undefined || (pattern.test(text) && Number(text) > 0)) return text === undefined ? text : Number(text);
    throw usageProblem(`--${flag} wants ${wanted}, not "${given.get(flag)}"`, SEE_HELP);
  };
  const reset = given.get("reset");
  const converted: Options = {
    only: onlyOf(given),
    dryRun: given.has("dry-run"),
    interval: number("interval", /^\d{0,6}\.?\d+$/, "a number of minutes above 0"),
    limit: number("limit"),
    concurrency: number("concurrency"),
    issue: number("issue"),
    reset: reset === undefined || /^local\/[a-z0-9-]+$/.test(reset) ? reset : String(number("reset")),
    agent: agentOf(given.get("agent")),
    port: number("port", /^(\d{1,4}|[1-5]\d{4}|6[0-4]\d{3}|65[0-4]\d\d|655[0-2]\d|6553[0-5])$/, "a number up to 65535"),
  };
  return { ...Object.fromEntries(asTyped), ...converted };
}

function agentOf(name: string | undefined): Options["agent"] {
  const agent = AGENT_NAMES.find((each) => each === name);
  if (agent || name === undefined) return agent;
  throw usageProblem(`there is no agent named "${name}"`, suggestion(name, AGENT_NAMES));
}

function onlyOf(given: ReadonlyMap<Flag, string>): string | undefined {
  const id = given.get("only");
  if (id === undefined) return undefined;
  if (!given.has("once")) throw usageProblem("--only goes with --once", "Add --once.");
  if (/^[\w-]+\/[\w.-]+#[1-9]\d{0,8}$/.test(id)) return id;
  throw usageProblem(`--only wants an id such as acme/app#42, not "${id}"`, "The command `due` lists them.");
}

function readTokens(args: readonly string[]): { given: Map<Flag, string>; words: string[]; labels: string[] } {
  // A bulleted list starts with a dash, and is no flag. The mask is a character that no argument can hold.
  const masked = args.map((arg) => (/^-+\s/.test(arg) ? `\0${arg}` : arg));
  const unmasked = (text = ""): string => text.replace(/^\0/, "");
  const { tokens } = parseArgs({ args: masked, options: FLAGS, strict: false, tokens: true });
  const given = new Map<Flag, string>();
  const words: string[] = [];
  const labels: string[] = [];
  for (const token of tokens) {
    if (token.kind === "positional") words.push(unmasked(token.value));
    if (token.kind !== "option") continue;
    const { rawName } = token;
    const value = unmasked(token.value);
    if (!Object.hasOwn(FLAGS, token.name)) {
      const likely = nearest(token.name, Object.keys(FLAGS));
      throw usageProblem(
        `unknown flag ${rawName}`,
        likely && token.name.length > 1 ? `Did you mean --${likely}?` : SEE_HELP,
      );
    }
    const flag = token.name as Flag;
    const lacksValue = !value.trim() || (!token.inlineValue && /^--?[a-z][\w-]*$/.test(value));
    if (FLAGS[flag].type === "string" && lacksValue) throw usageProblem(`${rawName} needs a value`, SEE_HELP);
    if (FLAGS[flag].type === "boolean" && token.inlineValue) throw usageProblem(`${rawName} takes no value`, SEE_HELP);
    if (flag === "label") labels.push(...value.split(",").flatMap((name) => name.trim() || []));
    else if (given.has(flag) && given.get(flag) !== value) {
      throw usageProblem(`--${flag} is given twice`, "Give it once.");
    }
    given.set(flag, value);
  }
  return { given, words, labels };
}

function strayWord(word: string, command: string | undefined, given: ReadonlyMap<Flag, string>): Problem {
  if (given.has("task")) return usageProblem(`unexpected word "${word}"`, "Put the task's text in quotes.");
  if (command)
    return usageProblem(`unexpected word "${word}"`, command === "create" ? "Put the text in quotes." : SEE_HELP);
  const flags = Object.keys(FLAGS).map((flag) => `--${flag}`);
  const likely = /^#?\d+$/.test(word) ? `--issue ${word.replace("#", "")}` : nearest(word, [...WORDS, ...flags]);
  return usageProblem(`unknown command "${word}"`, likely ? `Did you mean ${likely}?` : SEE_HELP);
}
