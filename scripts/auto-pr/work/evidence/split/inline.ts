// Tests that lie inside a source file.
import { javascript, vitestBlocks } from "./javascript.js";
import { rust, rustTests } from "./rust.js";
import { type Span, sourceOf } from "./source.js";

interface Inline {
  parts: (Span & { key: string; within?: string })[];
  ends?: Map<string, number>;
}

function inlineOf(path: string, text: string): Inline {
  if (rust.files.test(path)) return rustTests(sourceOf(text, rust));
  const hasAny = javascript.files.test(path) && text.includes("import.meta.vitest");
  return { parts: hasAny ? vitestBlocks(sourceOf(text, javascript)) : [] };
}

export function inlineTests(path: string, text: string): string {
  return inlineOf(path, text)
    .parts.map(({ start, end }) => text.slice(start, end))
    .join("\n");
}

/** `code` with the inline tests of `donor` for its own. Those of a module that `code` lacks are left out. */
export function withInlineTests(path: string, code: string, donor: string): string {
  const { parts, ends } = inlineOf(path, code);
  const given = inlineOf(path, donor).parts;
  const edits = parts.map(({ start, end, key }) => {
    const index = given.findIndex((part) => part.key === key);
    const [part] = index < 0 ? [] : given.splice(index, 1);
    return part
      ? { start, end, text: donor.slice(part.start, part.end) }
      : { start: spaceBefore(code, start), end, text: "" };
  });
  for (const { start, end, within } of given) {
    const last = within ? ends?.get(within) : code.length;
    if (last === undefined) continue;
    const at = spaceBefore(code, last);
    edits.push({
      start: at,
      end: at,
      text: `${start === 0 ? "\n" : ""}${donor.slice(spaceBefore(donor, start), end)}`,
    });
  }
  let [result, at] = ["", 0];
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    result += code.slice(at, start) + text;
    at = Math.max(at, end);
  }
  return result + code.slice(at);
}

/** An item moves with the space before it, or the check's formatter would fail on the blend. */
function spaceBefore(text: string, at: number): number {
  return text.slice(0, at).trimEnd().length;
}
