import { join } from "node:path";
import { shellQuote } from "../../text/format.js";
import { MOST_STARTS, RESTART_SECONDS, type Service, type ServiceFile, STOP_SECONDS } from "./service.js";

/** launchd reads no environment file, and can neither count restarts nor tell one failure from another. */
const SUPERVISOR = `set -a; [ ! -f "$1" ] || . "$1"; set +a; shift
trap 'kill -TERM $!; wait $!; exit 0' TERM
starts=0
while :; do
  "$@" & wait $!
  code=$? starts=$((starts + 1))
  case $code in 0 | 143) exit 0 ;; 2) exit 2 ;; esac
  [ $starts -lt ${MOST_STARTS} ] || exit $code
  sleep ${RESTART_SECONDS} & wait $!
done`;

export function launchdAgent({ name, root, command, searchPath, environmentFile, home }: Service): ServiceFile {
  const path = join(home, "Library/LaunchAgents", `${name}.plist`);
  const log = join(home, "Library/Logs", `${name}.log`);
  const text = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${string(name)}
  <key>ProgramArguments</key>
  <array>
    ${["/bin/sh", "-c", SUPERVISOR, name, environmentFile, ...command].map(string).join("\n    ")}
  </array>
  <key>WorkingDirectory</key>${string(root)}
  <key>EnvironmentVariables</key>
  <dict><key>PATH</key>${string(searchPath)}</dict>
  <key>RunAtLoad</key><true/>
  <key>ExitTimeOut</key><integer>${STOP_SECONDS}</integer>
  <key>StandardOutPath</key>${string(log)}
  <key>StandardErrorPath</key>${string(log)}
</dict>
</plist>
`;
  const target = `"gui/$(id -u)/${name}"`;
  const load = `launchctl bootstrap "gui/$(id -u)" ${shellQuote(path)}`;
  return {
    path,
    text,
    on: [`launchctl enable ${target}`, load],
    restart: [`launchctl bootout ${target}`, load],
    log: `tail -f ${shellQuote(log)}`,
    off: `launchctl bootout ${target}; launchctl disable ${target}`,
  };
}

function string(text: string): string {
  return `<string>${text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;")}</string>`;
}
