import { join } from "node:path";
import { MOST_STARTS, RESTART_SECONDS, type Service, type ServiceFile, STOP_SECONDS } from "./service.js";

export function systemdUnit({
  name,
  repo,
  root,
  command,
  searchPath,
  environmentFile,
  configHome,
}: Service): ServiceFile {
  // Variables are expanded in the arguments, but not in the program's path.
  const words = command.map((word, i) => quoted(i === 0 ? word : word.replaceAll("$", "$$$$")));
  const text = `[Unit]
Description=auto-pr for ${repo}
StartLimitIntervalSec=1d
StartLimitBurst=${MOST_STARTS}

[Service]
WorkingDirectory=${plain(root)}
Environment=${quoted(`PATH=${searchPath}`)}
EnvironmentFile=-${plain(environmentFile)}
ExecStart=${words.join(" ")}
SyslogIdentifier=${name}
Restart=on-failure
RestartSec=${RESTART_SECONDS}
# Wrong settings, or no token: starting again would not help.
RestartPreventExitStatus=2
# SIGTERM goes to auto-pr alone, which stops the agent, keeps the work, and exits with 143.
KillMode=mixed
TimeoutStopSec=${STOP_SECONDS}
SuccessExitStatus=143

[Install]
WantedBy=default.target
`;
  return {
    path: join(configHome, "systemd/user", `${name}.service`),
    text,
    on: [
      "systemctl --user daemon-reload",
      `systemctl --user enable --now ${name}.service`,
      "loginctl enable-linger    # so that it runs while you are logged out",
    ],
    restart: ["systemctl --user daemon-reload", `systemctl --user restart ${name}.service`],
    log: `journalctl --user-unit ${name}.service --follow`,
    off: `systemctl --user disable --now ${name}.service`,
  };
}

/** For a setting that is one path, where quotes would count as part of it. */
function plain(text: string): string {
  return text.replaceAll("%", "%%");
}

function quoted(text: string): string {
  return `"${plain(text).replace(/["\\]/g, "\\$&")}"`;
}
