// The sandbox's rules, as tables.
import fc from "fast-check";
import { expect, test } from "vitest";
import { settingsSchema } from "../../scripts/auto-pr/config/schema.js";
import { validate } from "../../scripts/auto-pr/config/validate.js";
import { insideEnvironment } from "../../scripts/auto-pr/sandbox/environment.js";
import { withoutLogins } from "../../scripts/auto-pr/sandbox/home.js";
import { addressOf, isLocal, verdictOn } from "../../scripts/auto-pr/sandbox/hosts.js";
import { proxyFor } from "../../scripts/auto-pr/sandbox/upstream.js";
import { FAKE_SECRET } from "../support/testing.js";

const LIST = ["a.test", "b.test:8443", "*.c.test", "!ads.c.test"];

test.each([
  ["https://a.test/", "named"],
  ["http://A.TEST./x", "named"],
  ["https://a.test:22/", "refused"],
  ["https://xa.test/", "refused"],
  ["https://a.test.evil.test/", "refused"],
  ["https://a.test@evil.test/", "refused"],
  ["https://b.test:8443/", "named"],
  ["https://b.test/", "refused"],
  ["https://x.y.c.test/", "pattern"],
  ["https://c.test/", "refused"],
  ["https://xc.test/", "refused"],
  ["https://ads.c.test/", "unwanted"],
])("%s is %s", (url, verdict) => {
  expect(verdictOn(addressOf(url), LIST)).toBe(verdict);
});

test("no address is allowed by a list that does not name its host", () => {
  const isRefused = (before, after) => {
    const address = addressOf(`https://${before}a.test${after}`);
    return !address || address.host === "a.test" || verdictOn(address, ["a.test"]) === "refused";
  };
  const part = fc.string({ unit: fc.constantFrom(..."@:./\\#?*![]a1 ") });
  fc.assert(fc.property(part, part, isRefused), { seed: 14, numRuns: 500 });
});

test.each([
  ...["127.0.0.2", "10.1.2.3", "169.254.0.9", "192.168.0.1", "::1", "::ffff:127.0.0.1", "fd00::1"].map((each) => [
    each,
    true,
  ]),
  ...["192.0.2.1", "2001:db8::1"].map((each) => [each, false]),
])("%s is local: %s", (address, expected) => {
  expect(isLocal(address)).toBe(expected);
});

test.each([
  [{ HTTPS_PROXY: "http://p.test:1", HTTP_PROXY: "http://q.test:2" }, "p.test"],
  [{ http_proxy: "q.test:2" }, "q.test"],
  [{ https_proxy: "http://p.test:1", NO_PROXY: "x.test, .a.test" }, undefined],
  [{ https_proxy: "http://p.test:1", no_proxy: "*" }, undefined],
  [{}, undefined],
])("with %j the operator's proxy is %s", (env, host) => {
  expect(proxyFor({ host: "www.a.test", port: 443 }, env, true)?.host).toBe(host);
});

test.each([
  ["LANG", "C", true],
  ["TOKENIZERS_PARALLELISM", "false", true],
  ["DATABASE_URL", "postgres://app:app@localhost/test", true],
  ["DATABASE_URL", "postgres://app:app@db.test/live", false],
  ["PIP_INDEX_URL", "https://mirror.test/simple", true],
  ["AWS_SECRET_ACCESS_KEY", "x", false],
  ["NPM_TOKEN", "x", false],
  ["npm_config__authToken", "x", false],
  ["PGPASSWORD", "x", false],
  ["CLAUDE_CODE_OAUTH_TOKEN", "x", false],
  ["ANTHROPIC_CUSTOM_HEADERS", "x", false],
  ["SSH_AUTH_SOCK", "/tmp/agent", false],
  ["ANYTHING", FAKE_SECRET, false],
  ["CARGO_HOME", "/opt/cargo", false],
  ["HTTPS_PROXY", "http://p.test", false],
])("%s=%s gets inside: %s", (name, value, isKept) => {
  expect(insideEnvironment({ [name]: value }, "/home", [])[name]).toBe(isKept ? value : undefined);
});

test.each([
  ["registry=https://m.test/\n//m.test/:_authToken=s\ncache=/x", "registry=https://m.test/"],
  [
    "[global]\nindex-url = https://u:s@m.test/simple\nproxy = http://p.test",
    "[global]\nindex-url = https://m.test/simple",
  ],
  ["npmRegistryServer: https://m.test\nnpmAuthToken: s", "npmRegistryServer: https://m.test"],
  ["GOPROXY=https://m.test\n# token s", "GOPROXY=https://m.test"],
  ["<settings><servers>\n<password>s</password></servers></settings>", "<settings></settings>"],
])("a manager's settings %j lose their logins", (text, expected) => {
  expect(withoutLogins(text)).toBe(expected);
});

test.each([
  ["yes", /expected true, false, "auto"/],
  [{ host: ["a.test"] }, /Unknown setting "sandbox.host".*hosts/],
  [{ hosts: ["https://a.test/"] }, /sandbox.hosts.0: expected a host/],
  [{ hosts: "a.test" }, /hosts: \["example.com"\]/],
  [{ ports: [80] }, /sandbox.ports.0/],
])("the setting %j is refused", (sandbox, message) => {
  let detail;
  try {
    validate(settingsSchema, { sandbox }, "auto-pr.config.ts");
  } catch (error) {
    detail = error.details.detail;
  }
  expect(detail).toMatch(message);
});
