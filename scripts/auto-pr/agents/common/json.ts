import { jsonIn } from "../../system/lenient.js";

/** One line of a CLI's event stream. Anything that is not a JSON object reads as an object with no fields. */
export function parseLine<Line extends object>(text: string): Partial<Line> {
  return Object(jsonIn(text));
}

/** The sum of those that are numbers, or undefined if that is nothing: an unknown amount is not zero. */
export function sumOf(...amounts: unknown[]): number | undefined {
  return amounts.reduce<number>((sum, amount) => sum + (typeof amount === "number" ? amount : 0), 0) || undefined;
}

const TARGET_FIELDS = ["command", "file_path", "filePath", "pattern", "path", "dir_path", "url"];

/** The command, file or address that a tool call is about. */
export function targetOf(input: unknown): string {
  return String(TARGET_FIELDS.map((field) => Object(input)[field]).find((value) => typeof value === "string") ?? "");
}

export function describeCall(tool: unknown, input: unknown): string {
  return `${tool} ${targetOf(input)}`.trim();
}
