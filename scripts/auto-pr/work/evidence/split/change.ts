// Which side of the split one changed file is on.
import { parse } from "jsonc-parser";
import type { Entry } from "../../../git/trees.js";
import { casesOf } from "./cases.js";
import { inlineTests, withInlineTests } from "./inline.js";
import { languageOf } from "./languages.js";
import { canonical, type Manifest, manifestAt } from "./manifests.js";
import { isData, isLoadedUnasked, isProse, isSettings, isTest } from "./paths.js";
import { type Reach, recipesUsed } from "./reach.js";
import { withExamples } from "./rust.js";
import { beyond, sourceOf, squeezed } from "./source.js";

/** It has no text if it is binary, huge, a link or a submodule, or if no rule needs one. */
export type Version = Entry & { text?: string };

export interface Change {
  path: string;
  before?: Version;
  after?: Version;
  /** Under a package whose directory the base lacks. No old test or setting is there to protect. */
  isInNewPackage?: boolean;
}

export type Finding = [path: string, what: string];

export interface Sides {
  changesCode?: boolean;
  isAltered?: boolean;
  /** The tests in each version, if they differ. */
  tests?: { before?: string; after?: string };
  /** How the definition of the check has changed. */
  redefines?: string[];
  /** What each tree has here: the other commit's file, or a blend. If undefined, the file of its own code. */
  oldCode?: "swap" | { text: string };
  newCode?: "swap" | { text: string };
}

const SWAP = { oldCode: "swap", newCode: "swap" } as const;

export function sidesOf(change: Change, reach: Reach, isTestFile = isTest(change.path)): Sides {
  const { path, before, after } = change;
  const [old = "", now = ""] = [before?.text, after?.text];
  if (change.isInNewPackage && !isLoadedUnasked(path)) {
    return isTestFile
      ? { oldCode: "swap", tests: { after: after?.text } }
      : { changesCode: !isProse(path), tests: { after: inlineTests(path, now) } };
  }
  const manifest = isData(path) ? undefined : manifestAt(path, reach);
  if (manifest && before?.text !== undefined && after?.text !== undefined)
    return manifestSides(change, manifest, manifestAt(path, reach, true) ?? manifest);
  if (manifest && before && after) return definitionSides(change, reach);
  // A new manifest matters where it can take over from other settings; a new package's own cannot.
  const isWhole =
    manifest && manifest.settings(old + now).size > 0 && (before || !/(package\.json|Cargo\.toml)$/.test(path));
  if (isWhole && /(package\.json|\.toml)$/.test(path))
    return {
      changesCode: true,
      isAltered: true,
      redefines: [before ? "is deleted" : NEW],
      newCode: before ? undefined : { text: manifest.blend(now, "") },
    };
  const holdsTests = () => isTestFile && [old, now].some((text) => casesOf(path, text).assertions.length > 0);
  const isVite = /(^|\/)vite\.config\.\w+$/.test(path) && /\btest\s*:/.test(old + now);
  if (isWhole || isVite || isSettings(path) || reach.targets.has(path) || (reach.files.has(path) && !holdsTests())) {
    return definitionSides(change, reach);
  }
  if (isTestFile) {
    const isAltered = Boolean(before) || isLoadedUnasked(path) || casesOf(path, now).silencers.length > 0;
    return { ...SWAP, isAltered, tests: { before: before?.text, after: after?.text } };
  }
  if (isProse(path)) return {};
  const sides = sourceSides(change);
  if (!path.endsWith(".rs") || !before || !after) return sides;
  const text = sides.newCode === "swap" ? old : (sides.newCode?.text ?? now);
  const whole = withExamples(text, old);
  return whole === text ? sides : { ...sides, isAltered: true, newCode: { text: whole } };
}

function sourceSides({ path, before, after }: Change): Sides {
  const [old = "", now = ""] = [before?.text, after?.text];
  const tests = { before: inlineTests(path, old), after: inlineTests(path, now) };
  if (tests.before === tests.after) return { changesCode: true };
  if (!before || !after)
    return {
      changesCode: true,
      isAltered: Boolean(before),
      tests,
      newCode: after && { text: withInlineTests(path, now, "") },
    };
  const [oldCode, newCode] = [old, now].map((text) => withInlineTests(path, text, "").replace(/\s+/g, " ").trim());
  if (oldCode === newCode) return { ...SWAP, isAltered: true, tests };
  return {
    changesCode: true,
    isAltered: true,
    tests,
    oldCode: { text: withInlineTests(path, old, now) },
    newCode: { text: withInlineTests(path, now, old) },
  };
}

const NEW = "is new, and can change what the check does";

function definitionSides({ path, before, after }: Change, reach: Reach): Sides {
  const targets = reach.targets.get(path);
  const language = languageOf(path);
  const meaningOf = (text: string): string => {
    if (targets) return recipesUsed(text, [...targets]);
    if (/\.jsonc?$|rc$/.test(path) && /^\s*\{/.test(text)) return canonical(parse(text));
    if (language && !path.endsWith(".py")) return squeezed(sourceOf(text, language).bare);
    const lines = text
      .replace(/^[ \t]*#(?!!).*|(?<![ \t])[ \t]+$|\r/gm, "")
      .replace(/\n+/g, "\n")
      .trim();
    return path.endsWith(".toml") ? squeezed(lines) : lines;
  };
  const isSame =
    before?.text !== undefined && after?.text !== undefined && meaningOf(before.text) === meaningOf(after.text);
  if (isSame && targets) return { changesCode: true };
  const what = !before
    ? NEW
    : !after
      ? "is deleted"
      : targets
        ? "changes a rule that the check uses"
        : reach.files.has(path)
          ? "is changed, and the check uses it"
          : "changes the check's settings";
  return { ...SWAP, isAltered: true, redefines: isSame ? [] : [what] };
}

function manifestSides({ before, after }: Change, manifest: Manifest, forOldCode: Manifest): Sides {
  const [old = "", now = ""] = [before?.text, after?.text];
  const differing = (each: Manifest): string[] => {
    const [was, is] = [each.settings(old), each.settings(now)];
    const grows = (label: string) =>
      /members|workspaces|`packages`/.test(label) && onlyGrows(was.get(label), is.get(label));
    return [...new Set([...was.keys(), ...is.keys()])]
      .filter((label) => was.get(label) !== is.get(label) && !grows(label))
      .map((label) => `${!was.has(label) ? "adds" : is.has(label) ? "changes" : "removes"} ${label}`);
  };
  const changed = differing(manifest);
  const oldCode = differing(forOldCode).length > 0 ? { text: forOldCode.blend(old, now) } : undefined;
  if (changed.length === 0) return { changesCode: true, oldCode };
  const [oldRest, newRest] = [old, now]
    .map((text) => manifest.blend(text, ""))
    .map((text) =>
      /^\s*\{/.test(text) ? canonical({ scripts: {}, ...parse(text) }) : squeezed(text.replace(/^[ \t]*#.*/gm, "")),
    );
  // Naming a test target turns nothing off.
  const plain = [...manifest.settings(now)].filter(
    ([label, value]) => label.startsWith("`[test ") && /^((name|path)=.*\n?)+$/.test(value),
  );
  const redefines = beyond(
    changed,
    plain.map(([label]) => `adds ${label}`),
  );
  if (oldRest === newRest) return { ...SWAP, isAltered: true, redefines };
  return { changesCode: true, isAltered: true, redefines, oldCode, newCode: { text: manifest.blend(now, old) } };
}

/** One more member of a workspace only adds to what is checked. */
function onlyGrows(before = "", after = ""): boolean {
  const [was = [], is = []] = [before, after].map((list): string[] => list.match(/".*?"/g) ?? []);
  return was.length > 0 && beyond(was, is).length === 0 && !beyond(is, was).some((glob) => glob.startsWith('"!'));
}
