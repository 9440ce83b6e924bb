// All that the page can ask for. `?issue=` is the key of a row on the board, such as `app/issue-42`.
import type { Row } from "../overview/row.js";
import { oneAtATime } from "../system/time.js";
import type { Host } from "../work/job.js";
import { addNote, goOn, revise } from "./actions.js";
import type { Board } from "./board.js";
import { type Confined, confinedFolder } from "./confine.js";
import { diffReader } from "./diff.js";
import { HttpError } from "./guards.js";
import { artifact, issuePage, logFrom } from "./issue.js";
import type { Routes } from "./server.js";

type Table = ReturnType<typeof routesFor>;

/** What each `GET` answers with. The page is checked against it. */
export type Answers = {
  [Route in keyof Table as Route extends `GET /api/${infer Name}` ? Name : never]: Awaited<ReturnType<Table[Route]>>;
};

export function routesFor(host: Host, board: () => Board) {
  const diffOf = diffReader(host);
  const inTurn = oneAtATime();
  const rowOf = (query: URLSearchParams): Row => {
    const row = board().rows.find(({ key }) => key === query.get("issue"));
    if (!row) throw new HttpError(404, "There is no such issue.");
    return row;
  };
  const folderOf = ({ key }: Row): Confined => confinedFolder(host.clone.root, key);
  const action =
    (act: (folder: Confined, body: unknown) => void | Promise<void>): Routes[string] =>
    (query, body) =>
      inTurn(async () => {
        await act(folderOf(rowOf(query)), body);
        return {};
      });

  return {
    "GET /api/board": board,
    "GET /api/issue": (query) => {
      const row = rowOf(query);
      return issuePage(host, row, folderOf(row));
    },
    "GET /api/file": (query) => artifact(host, folderOf(rowOf(query)), query.get("name") ?? ""),
    "GET /api/log": (query) => logFrom(folderOf(rowOf(query)), query.get("name") ?? "", query.get("offset") ?? "0"),
    "GET /api/diff": (query) => diffOf(rowOf(query).key),
    "POST /api/note": action(addNote),
    "POST /api/revise": action(revise),
    "POST /api/continue": action(goOn),
  } satisfies Routes;
}
