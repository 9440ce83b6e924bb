// The first release's exports from this file. The text itself is in `work/pull-request/description.ts`.
export * from "../../work/pull-request/description.js";
