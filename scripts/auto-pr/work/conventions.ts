// The repository's own ways with commits and pull requests, read from the base and never from an issue's branch.
import { join, resolve } from "node:path";
import { splitNul } from "../git/git.js";
import { readIfPresent } from "../system/files.js";
import { leniently } from "../system/lenient.js";
import { decodeText } from "../text/decode.js";
import { type Style, styleOf } from "../text/subject.js";
import type { BareJob } from "./job.js";

export interface Conventions {
  /** Undefined if neither rules nor history show one. */
  style?: Style;
  /** The newest that people wrote. */
  subjects: string[];
  signsOff: boolean;
  template?: string;
  /** Why that may not be the right template, as a sentence. */
  doubt?: string;
}

type Subject = Pick<BareJob, "host" | "folder" | "base" | "labels">;

const TEMPLATE = /^(\.github\/|docs\/|)pull_request_template(\.(md|txt|markdown)|\/[^/]+\.md|)$/i;
const RULES = [
  "*commitlint*",
  "package.json",
  "CONTRIBUTING*",
  "docs/CONTRIBUTING*",
  ".github/*",
  ".github/workflows/*",
];
const CONVENTIONAL = /commitlint|semantic[-.](pull-request|pr|yml)|conventional-pr|pr-conventional/i;
const SIGNED = /signed-off-by|developer certificate of origin|(^|\/)dco(\.yml|-check|@)/i;

const known = new WeakMap<Subject["folder"], Promise<Conventions>>();

export function conventionsOf(job: Subject): Promise<Conventions> {
  if (!known.has(job.folder)) known.set(job.folder, read(job));
  return known.get(job.folder) as Promise<Conventions>;
}

async function read({ host: { clone, settings }, base, labels = [] }: Subject): Promise<Conventions> {
  const { git, config } = clone;
  const pattern = `${CONVENTIONAL.source}|${SIGNED.source}`;
  const [log, listing, found] = await Promise.all([
    git.run(["log", "-40", "-z", "--no-merges", "--format=%an%n%B", base.ref, "--"]),
    git.run(["ls-tree", "-z", "--name-only", base.ref]),
    git.attempt(["grep", "-hoiIE", pattern, base.ref, "--", ...RULES.map((path) => `:(glob,icase)${path}`)]),
  ]);
  const top = splitNul(listing);
  const folders = top.filter((name) => /^(\.github|docs)$/i.test(name));
  const below =
    folders.length > 0
      ? await git.run([
          "ls-tree",
          "-rz",
          "--name-only",
          base.ref,
          "--",
          ...folders,
          ...top.filter((name) => TEMPLATE.test(name)),
        ])
      : "";
  const paths = [...new Set([...splitNul(below), ...top])];
  const rules = [found.stdout, ...paths.filter((path) => !path.startsWith("docs/"))].join("\n");

  const messages = splitNul(log).flatMap((entry) => (/^.*\[bot\]\n/.test(entry) ? [] : [entry.replace(/.*\n/, "")]));
  // GitHub's editor and its suggestions write these.
  const subjects = messages
    .map((message) => message.split("\n")[0] as string)
    .filter((subject) => !/^(Update \S+\.\w+$|Apply suggestion)/.test(subject));
  const signed = messages.filter((message) => /^Signed-off-by: /m.test(message)).length;
  const hooks = resolve(clone.root, config.get("core.hookspath") ?? join(clone.commonDirectory, "hooks"));
  const hook = ["prepare-commit-msg", "commit-msg"]
    .map((name) => leniently(() => readIfPresent(join(hooks, name))))
    .join();
  const isAsked =
    /^(true|yes|on|1)$/i.test(config.get("format.signoff") ?? "") || /signed-off-by|--signoff/i.test(hook);

  const { path, doubt } = chooseTemplate(paths, labels);
  const template = path && (await git.attempt(["cat-file", "blob", `${base.ref}:${path}`])).stdout;
  return {
    style: CONVENTIONAL.test(rules) ? "conventional" : styleOf(subjects),
    subjects: subjects.slice(0, 5),
    signsOff: settings.signOff ?? (isAsked || SIGNED.test(rules) || (signed >= 5 && signed >= 0.8 * messages.length)),
    template: template ? decodeText(Buffer.from(template.slice(0, 20_000))) : undefined,
    doubt,
  };
}

/** As GitHub does: `.github/`, then the top, then `docs/`. In a folder of several, a label of the decides. */
export function chooseTemplate(paths: readonly string[], labels: readonly string[]): { path?: string; doubt?: string } {
  const rank = (path: string): number =>
    [".github/", "", "docs/"].indexOf(TEMPLATE.exec(path)?.[1]?.toLowerCase() ?? "");
  const all = paths.filter((path) => TEMPLATE.test(path) && !paths.some((other) => other.startsWith(`${path}/`)));
  const [single] = all.filter((path) => !/template\//i.test(path)).toSorted((a, b) => rank(a) - rank(b));
  if (single || all.length < 2) return { path: single ?? all[0] };
  const words = labels.flatMap(
    (label) =>
      label
        .toLowerCase()
        .replace("enhancement", "feature")
        .match(/[a-z]{3,}/g) ?? [],
  );
  const named = (word: string): string | undefined =>
    all.find((path) => path.replace(/.*\//, "").toLowerCase().includes(word));
  const path = [...words.filter((word) => word !== "auto"), "default", "general", "pull_request"]
    .map(named)
    .find(Boolean);
  return path
    ? { path }
    : {
        doubt: `The repository has ${all.length} pull request templates and no label chooses one, so none is filled in.`,
      };
}
