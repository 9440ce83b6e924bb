// Settings files import their type from here.
export type { Config } from "./config/schema.js";
