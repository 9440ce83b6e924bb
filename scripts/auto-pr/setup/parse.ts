// Reads the host's JSON and YAML. A file that is not valid stops init before anything is written.
import matter from "gray-matter";
import { type ParseError, parse, printParseErrorCode } from "jsonc-parser";
import { leniently } from "../system/lenient.js";
import { messageOf, type Problem, usageProblem } from "../system/problem.js";

/** A file that is missing or empty is an empty object. */
export function parseJson<T>(path: string, text = ""): T {
  const errors: ParseError[] = [];
  const value = parse(text.trim() ? text.replace(/^\uFEFF/, " ") : "{}", errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error) {
    const line = text.slice(0, error.offset).split("\n").length;
    throw unreadable(path, "JSON", `${printParseErrorCode(error.error)} in line ${line}`);
  }
  if (typeof value !== "object" || value === null) throw unreadable(path, "JSON", "An object is expected.");
  return value;
}

export function parseYaml(path: string, text = ""): Record<string, unknown> {
  try {
    return matter(`---\n${text.replace(/^\uFEFF|^---.*$/gm, "")}\n---\n`, {}).data;
  } catch (error) {
    throw unreadable(path, "YAML", messageOf(error));
  }
}

/** Undefined if it is not a YAML map. */
export function yamlMap(text: string): Record<string, unknown> | undefined {
  const data = leniently(() => parseYaml("", text));
  return typeof data === "object" && data ? data : undefined;
}

export function unreadable(path: string, format: string, cause: string): Problem {
  const remedy = "Correct it, then run init again. Nothing has been changed.";
  return usageProblem(`${path} is not valid ${format}`, remedy, cause);
}
