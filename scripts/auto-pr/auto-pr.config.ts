import type { Config } from "./config/schema.js";

// Every setting is optional. The repository, base branch, check and setup are detected; `auto-pr doctor` shows how.
export const config: Config = {};
