// What an error means, for the CLIs that pass on a provider's words instead of a code of their own.
import type { AgentOutcome } from "../agent.js";
import type { Cli } from "./cli.js";
import { resetTime } from "./reset-time.js";

export interface Failure {
  /** The error alone. Never the model's words or a command's output, which can say anything. */
  text: string;
  status?: number;
}

const NO_CREDIT =
  /insufficient_quota|credit balance|insufficient (balance|credits?|funds)|^Quota exceeded\. Check your plan/i;
const CAPPED = /specified (\w+ )?API usage limits|billing[ _]hard[ _]limit|billing_not_active|spend(ing)? (cap|limit)/i;
const BARRED =
  /(organi[sz]ation|account) ((has been|is|was) (disabled|deactivated|suspended|on hold)|must be verified)|disabled organi[sz]ation|account_deactivated|access_terminated|(location is|territory) not supported/i;
const LOGGED_OUT =
  /unauthori[sz]ed|unauthenticated|not logged in|(log|sign) ?in again|no authentication|IneligibleTier|(set an|invalid) auth method|API[ _]key (is )?(not valid|invalid|missing|expired)|(invalid|incorrect)[ _](x-)?API[ _-]key|missing environment variable/i;
const NO_MODEL = /model_?not_?found|\bmodels?\b.{0,80}(not found|not supported|not available|does not exist)/i;
const OLD_FLAGS = /^(error: (unexpected argument|unknown option|invalid value)|Unknown arguments?:)/m;
const LIMITED = /usage[ _]limit|rate[ _]?limit|too many requests|quota|exhausted your/i;
const TOO_MUCH = /context[ _](window|length)|prompt is too long|token count.{0,40}exceeds|content[ _](policy|filter)/i;

export function faultOf(cli: Cli, { text, status }: Failure): AgentOutcome {
  const remedy = accountRemedy(cli.title, text);
  if (remedy) return accountFault(remedy);
  if (status === 401 || LOGGED_OUT.test(text)) return accountFault(cli.login);
  if (status === 429 || LIMITED.test(text)) return { kind: "usage-limit", until: resetTime(text, new Date()) };
  if (status !== undefined && status >= 500) return { kind: "passing-fault" };
  if (status === 402) return accountFault(`Add credit to the account that ${cli.title} uses.`);
  if (status === 403) return accountFault(cli.login);
  if (TOO_MUCH.test(text)) return { kind: "lasting-fault", cause: "refused" };
  if (status === 404 || NO_MODEL.test(text)) return accountFault("Correct `model` in the settings, or --model.");
  if (OLD_FLAGS.test(text))
    return accountFault(`Check \`effort\`, and update ${cli.title}: npm install -g ${cli.npmPackage}`);
  return status === 400 || status === 413 ? { kind: "lasting-fault", cause: "refused" } : { kind: "passing-fault" };
}

export function accountFault(remedy: string): AgentOutcome {
  return { kind: "lasting-fault", cause: "account", remedy };
}

/** For refusals that only their words tell from a rate limit or a bad request. */
export function accountRemedy(title: string, text: string): string | undefined {
  if (NO_CREDIT.test(text)) return `Add credit to the account that ${title} uses.`;
  if (CAPPED.test(text)) return `Raise the spending limit of the account that ${title} uses.`;
  if (BARRED.test(text)) return `The provider refuses the account that ${title} uses. Ask its admin, or use another.`;
  return undefined;
}
