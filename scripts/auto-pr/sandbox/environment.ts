// The variables that get inside.
import type { Environment } from "../system/environment.js";
import { findSecrets, redact } from "../text/secrets.js";

const SECRET =
  /(token|secrets?|passw(or)?d|passphrase|credentials?|apikey)(_|$)|(^|_)(key|pass|auth|pat|cookie|dsn|webhook)(_|$)/i;

/** The agents' logins and the operator's desktop, neither of which is there. */
const OUTSIDE = [
  /^(ANTHROPIC|CLAUDE|OPENAI|CODEX|GEMINI|COPILOT|OPENCODE|GH|SSH|GPG|DBUS|XDG|GIT_CONFIG|GIT_SSH|GIT_ASKPASS)(_|$)/,
  /^(DISPLAY|WAYLAND_DISPLAY|DOCKER_HOST|TMUX|BASH_ENV|ENV|OLDPWD|PWD)$/,
];

/** Without these, each tool keeps its files in the sandbox's own home. */
const PLACES = [
  /^(CARGO_HOME|CARGO_TARGET_DIR|GOPATH|GOBIN|GOENV|GO(MOD)?CACHE|PNPM_HOME|COREPACK_HOME|BUN_INSTALL|GRADLE_USER_HOME)$/,
  /^(npm_config_(cache|prefix|userconfig|store_dir)|PIP_CONFIG_FILE|\w+_CACHE_(DIR|FOLDER)|RUSTC_WRAPPER|TMPDIR|TE?MP)$/i,
];

const PROXY = /^(\w+_)?(https?|all|no)_?proxy$|^npm_config_proxy$/i;

/** A database on this machine keeps its password, since `sandbox.ports` would be of no use without. */
const PASSWORD_IN_ADDRESS = /:\/\/[^\s/:@]*:[^\s/@]+@(?!(localhost|127\.0\.0\.1)\b)/;

/** Drops them by name, by shape, and by value, so that a copy under another name goes too. */
export function withoutSecrets(env: Environment): Environment {
  const entries = Object.entries(env).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, value]],
  );
  const isNamed = (name: string): boolean => SECRET.test(name) && !name.startsWith("GIT_CONFIG_");
  const values = entries.flatMap(([name, value]) => (isNamed(name) && /^[^\s/].{11,}/.test(value) ? [value] : []));
  const kept = entries
    .filter(([name]) => !isNamed(name) && ![...OUTSIDE, PROXY].some((pattern) => pattern.test(name)))
    .filter(([, value]) => findSecrets(value).length === 0)
    .map(([name, value]) => [name, redact(value)] as const)
    .filter(([, value]) => !PASSWORD_IN_ADDRESS.test(value) && !values.some((secret) => value.includes(secret)));
  return Object.fromEntries(kept);
}

/** `passed` are the names in `sandbox.env`. */
export function insideEnvironment(env: Environment, home: string, passed: readonly string[]): Environment {
  const kept = Object.entries(withoutSecrets(env)).filter(([name]) => !PLACES.some((pattern) => pattern.test(name)));
  // Java takes its home from the list of users.
  const java = ["MAVEN_OPTS", "GRADLE_OPTS"].map((name) => [
    name,
    `-Duser.home=${home} ${Object.fromEntries(kept)[name] ?? ""}`,
  ]);
  return {
    ...Object.fromEntries([...kept, ...java]),
    HOME: home,
    // The tool sends large files itself, from outside.
    GIT_LFS_SKIP_PUSH: "1",
    ...Object.fromEntries(passed.map((name) => [name, env[name]])),
  };
}

export function proxyVariables(env: Environment): Environment {
  return Object.fromEntries(Object.entries(env).filter(([name]) => PROXY.test(name)));
}
