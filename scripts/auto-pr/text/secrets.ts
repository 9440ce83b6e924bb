const GITHUB_TOKEN =
  /ghs_[A-Za-z0-9]{1,40}_[\w-]{8,2000}(?:\.[\w-]{20,2000}){2}|gh[pousr]_[A-Za-z0-9]{30,255}|github_pat_\w{30,255}/;

const SHAPES: Record<string, RegExp> = {
  "a GitHub token": GITHUB_TOKEN,
  "an Anthropic key": /sk-ant-[\w-]{24,255}/,
  "an OpenAI key": /\bsk-(?:(?:proj|svcacct|admin)-[\w-]{32,255}|[A-Za-z0-9]{48}\b)/,
  "an AWS access key": /\b(?:AKIA|ASIA)(?![A-Z0-9]{9}EXAMPLE)[A-Z0-9]{16}\b/,
  "a Google API key": /\bAIza[\w-]{35}/,
  "a Slack token": /\bxox[abprs]-[A-Za-z0-9-]{20,255}/,
  "a Stripe key": /\b[sr]k_live_[A-Za-z0-9]{20,255}/,
  "an npm token": /\bnpm_[A-Za-z0-9]{36}\b/,
  "a private key": /-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----(?:[\w\s+/=\\]{40,8000}-----END [A-Z ]{1,32}-----)?/,
};

const ANY_SHAPE = new RegExp(
  Object.values(SHAPES)
    .map((shape) => shape.source)
    .join("|"),
  "g",
);

/** Short values are dummies, and would match ordinary text. */
const SHORTEST_SECRET = 12;

const valuesOf = (names: RegExp): string[] =>
  Object.entries(process.env).flatMap(([name, value = ""]) =>
    names.test(name) && value.length >= SHORTEST_SECRET ? [value] : [],
  );

const gitHubTokens = new Set(valuesOf(/^(GH|GITHUB)_(ENTERPRISE_)?TOKEN$/));
const agentKeys = valuesOf(
  /^((ANTHROPIC|OPENAI|CODEX|GEMINI)_API_KEY|ANTHROPIC_AUTH_TOKEN|CLAUDE_CODE_OAUTH_TOKEN|AWS_SECRET_ACCESS_KEY)$/,
);

/** The token in use is a secret whatever it looks like. */
export function rememberGitHubToken(token: string): void {
  if (token.length >= SHORTEST_SECRET) gitHubTokens.add(token);
}

export function holdsGitHubToken(text: string): boolean {
  return GITHUB_TOKEN.test(text) || [...gitHubTokens].some((token) => text.includes(token));
}

export function findSecrets(text: string): { kind: string; value: string }[] {
  const shaped = (text.match(ANY_SHAPE) ?? []).map((value) => ({
    kind: Object.keys(SHAPES).find((kind) => SHAPES[kind]?.test(value)) ?? "a secret",
    value,
  }));
  const own = [...gitHubTokens, ...agentKeys]
    .filter((value) => text.includes(value) && !shaped.some((secret) => secret.value === value))
    .map((value) => ({ kind: "one of your own credentials", value }));
  return [...shaped, ...own];
}

export function redact(text: string): string {
  let result = text.replace(ANY_SHAPE, "[redacted]").replace(/(\bhttps?:\/\/)[^\s/@:]{0,255}:[^\s/@]{1,255}@/g, "$1");
  for (const value of [...gitHubTokens, ...agentKeys]) result = result.replaceAll(value, "[redacted]");
  return result;
}
