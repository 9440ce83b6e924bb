import { readFolders } from "../overview/folders.js";
import { lookAtGitHub, withGitHubSide } from "../overview/github.js";
import { inReadingOrder, type Row } from "../overview/row.js";
import { table } from "../overview/table.js";
import { asProblem } from "../system/problem.js";
import { SECOND } from "../system/time.js";
import type { Host } from "../work/job.js";
import { type Call, chosenEntries, connect, localEntries, openHost } from "./context.js";

/** Whoever asks for the status is waiting for it. */
const PATIENCE_MS = 8 * SECOND;

export async function run(call: Call): Promise<number> {
  const { json, repo } = call.options;
  const host = await openHost(call);
  const only = repo === undefined || repo === "local" ? repo : chosenEntries(await localEntries(host), repo)[0]?.repo;
  const all = only === "local" ? await readFolders(host) : await withGitHub(host);
  const rows = inReadingOrder(all.filter((row) => only === undefined || row.repo === only));
  if (json)
    call.print(
      JSON.stringify(
        rows.map(({ id, key, isAskedFor, ...row }) => row),
        null,
        2,
      ),
    );
  else if (rows.length > 0) call.print(table(rows, process.stdout.isTTY ? process.stdout.columns : undefined));
  else
    call.print(`There is no work yet. Label an issue ${host.settings.triggerLabel}, or use create, import or --task.`);
  return 0;
}

async function withGitHub(host: Host): Promise<Row[]> {
  let rows: Promise<Row[]> | undefined;
  const read = (): Promise<Row[]> => {
    rows ??= readFolders(host);
    return rows;
  };
  const deadline = AbortSignal.timeout(PATIENCE_MS);
  try {
    const signal = AbortSignal.any([host.signal, deadline]);
    const onGitHub = await lookAtGitHub({ ...host, signal }, await connect(host, { attempts: 1, signal }), read);
    return withGitHubSide(host, await read(), onGitHub);
  } catch (error) {
    host.signal.throwIfAborted();
    const why = deadline.aborted ? "GitHub does not answer" : asProblem(error).message;
    process.stderr.write(`This is only what the folders know: ${why}.\n`);
    return read();
  }
}
