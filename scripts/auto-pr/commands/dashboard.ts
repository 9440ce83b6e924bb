import { once } from "node:events";
import { openBoard } from "../dashboard/board.js";
import { routesFor } from "../dashboard/routes.js";
import { serve } from "../dashboard/server.js";
import { type Call, connect, openHost } from "./context.js";

export async function run(call: Call): Promise<number> {
  const host = await openHost(call);
  const board = openBoard(host, (signal) => connect(host, { attempts: 1, signal }));
  const dashboard = await serve(routesFor(host, board), call.options.port);
  call.print(`The dashboard is at ${dashboard.url}`);
  call.print("The address holds its token, so keep it to yourself. Ctrl-C stops it.");
  if (!host.signal.aborted) await once(host.signal, "abort");
  await dashboard.close();
  return 0;
}
