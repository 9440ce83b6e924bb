// Where the operator keeps what a program looks for in its home directory.

import { homedir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import type { Environment } from "../system/environment.js";
import { isWithin } from "../system/files.js";

/** Each place, and the variable that moves it. The first that is set counts. */
const MOVED: [place: string, variable: string][] = [
  [".npmrc", "npm_config_userconfig"],
  [".npmrc", "NPM_CONFIG_USERCONFIG"],
  [".config/pip/pip.conf", "PIP_CONFIG_FILE"],
  [".config", "XDG_CONFIG_HOME"],
  [".cache/node/corepack", "COREPACK_HOME"],
  [".cache", "XDG_CACHE_HOME"],
  [".local/share/mise", "MISE_DATA_DIR"],
  [".local/share/uv/python", "UV_PYTHON_INSTALL_DIR"],
  [".local/share", "XDG_DATA_HOME"],
  [".cargo", "CARGO_HOME"],
  [".rustup", "RUSTUP_HOME"],
  [".pyenv", "PYENV_ROOT"],
  [".nvm", "NVM_DIR"],
  [".volta", "VOLTA_HOME"],
  [".asdf", "ASDF_DATA_DIR"],
  ["go/bin", "GOBIN"],
  ["go", "GOPATH"],
];

export function homeOf(env: Environment): string {
  return resolve(env.HOME || homedir());
}

export function outsidePath(name: string, env: Environment): string {
  const [place = "", variable = ""] = MOVED.find(([top, each]) => env[each] && isWithin(name, top)) ?? [];
  return join(env[variable]?.split(delimiter)[0] ?? homeOf(env), name.slice(place.length));
}
