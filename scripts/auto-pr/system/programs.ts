import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";

/** A relative path, in the command or in `path`, starts at `root`. */
export function findProgram(command: string, root = ".", path = process.env.PATH ?? ""): string | undefined {
  const directories = command.includes("/") ? [""] : path.split(delimiter);
  return directories.map((directory) => resolve(root, directory, command)).find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
