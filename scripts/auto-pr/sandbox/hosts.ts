// The allow-list. An entry is `name`, `name:port`, `*.name` or `*`; with `!` in front it refuses, and that is no news.
import { BlockList, isIP } from "node:net";

export interface Address {
  host: string;
  port: number;
}

/** `pattern` is allowed too, but only if the name does not lead to this machine or its network. */
export type Verdict = "named" | "pattern" | "unwanted" | "refused";

const LOCAL = new BlockList();
for (const range of "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.168.0.0/16 ::/127 fc00::/7 fe80::/10".split(
  " ",
)) {
  const [start = "", bits] = range.split("/");
  LOCAL.addSubnet(start, Number(bits), isIP(start) === 6 ? "ipv6" : "ipv4");
}

export function verdictOn({ host, port }: Address, list: readonly string[]): Verdict {
  const matching = list.filter((entry) => {
    const [, name = "", wanted] = /^!?(.*?)(?::(\d+))?$/.exec(entry.toLowerCase()) ?? [];
    const isPort = wanted ? Number(wanted) === port : entry.startsWith("!") || port === 80 || port === 443;
    return isPort && (name.startsWith("*") ? host.endsWith(name.slice(1)) : name === host);
  });
  if (matching.some((entry) => entry.startsWith("!"))) return "unwanted";
  if (matching.some((entry) => !entry.startsWith("*"))) return "named";
  return matching.length > 0 ? "pattern" : "refused";
}

export function isLocal(address: string): boolean {
  const family = isIP(address);
  return family !== 0 && LOCAL.check(address, family === 6 ? "ipv6" : "ipv4");
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127\.0\.0\.1|\[::1\])$/.test(host);
}

/** Undefined unless it is an http or https address. */
export function addressOf(text: string): Address | undefined {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return (
    url && { host: url.hostname.replace(/\.$/, ""), port: Number(url.port || (url.protocol === "https:" ? 443 : 80)) }
  );
}

/** As it would be written in `sandbox.hosts`. */
export function entryFor({ host, port }: Address): string {
  return port === 80 || port === 443 ? host : `${host}:${port}`;
}

/** A program does not ask a proxy for these, so each needs a port inside. */
export function portsOnLoopback(list: readonly string[]): number[] {
  return list.flatMap((entry) => {
    const [, host = "", port] = /^(.*):(\d+)$/.exec(entry) ?? [];
    return isLoopback(host) ? [Number(port)] : [];
  });
}
