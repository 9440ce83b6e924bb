import { describe, expect, test } from "vitest";
import { attachmentAt, mayFollow, signedIn } from "../../scripts/auto-pr/github/attachments.ts";
import { siteOf } from "../../scripts/auto-pr/github/client.ts";
import { visibleText } from "../../scripts/auto-pr/text/hidden.ts";
import { typeOf } from "../../scripts/auto-pr/work/related/attachments.ts";
import { isApproved, mayShow } from "../../scripts/auto-pr/work/related/issues.ts";
import { linksIn } from "../../scripts/auto-pr/work/related/links.ts";
import { gapSentences } from "../../scripts/auto-pr/work/related/record.ts";
import { PNG } from "../support/attachments.js";
import { holds, madeOf } from "../support/property.js";

// These addresses are only parsed.
const SITE = "https://github.com";
const OWN = "https://git.example.com";
const ID = "0b1c2d3e-1111-2222-3333-444455556666";
const ASSET = `${SITE}/user-attachments/assets/${ID}`;
const LOG = `${SITE}/user-attachments/files/7/crash_1.log`;
const SIGNED = `https://private-user-images.githubusercontent.com/1/2-${ID}.png?jwt=a`;

const links = (text) => linksIn(text, { site: SITE, issue: { repo: "acme/app", number: 1 } });

describe("what a text points to", () => {
  test.each([
    ["See #2, GH-3 and acme/api#4.", "acme/app#2 acme/app#3 acme/api#4"],
    [`${SITE}/acme/api/issues/2#issuecomment-9, [it](${SITE}/acme/app/pull/3/files)`, "acme/api#2 acme/app#3"],
    ["depends: #2", "acme/app#2"],
    ["> acme/app#1\n\n#1, #2, ACME/app#2", "acme/app#2"],
    ["`#2`\n\n```\n#3\n```\n\n    #4\n\n<pre>#5</pre>", ""],
    ["#0 #12ab34 a#2 [up](#3) [#4](https://example.com/#5) https://example.com/a/b/issues/6", ""],
    ["<details>\nAs in #2\n</details>", "acme/app#2"],
    ["```\nnever closed\n\n## Comment by maintainer, 2026-01-01\n\n#2", "acme/app#2"],
    ["See #3.\n\n- [ ] #2\n- [ ] #3 the rest\n  - [ ] Parse it (#4)", "acme/app#2! acme/app#3! acme/app#4!"],
    [`1. [ ] ${SITE}/acme/api/issues/2\n2. [ ] [Parse it](${SITE}/acme/app/issues/3)`, "acme/api#2! acme/app#3!"],
    ["- [x] #2\n- [ ] Works like #3\n- #4\n\n> - [ ] #5", "acme/app#2 acme/app#3 acme/app#4 acme/app#5"],
    ["- [ ] depends: #2\n- [ ] `#3`", "acme/app#2"],
  ])("%j refers to %j, where ! marks a part", (text, expected) => {
    const found = links(text).references.map(({ repo, number, isPart }) => `${repo}#${number}${isPart ? "!" : ""}`);
    expect(found.join(" ")).toBe(expected);
  });

  test.each([
    [`![a](${ASSET}) and again ${ASSET}.`, [ASSET], []],
    [`<img width="9" alt="a" src="${ASSET}" />`, [ASSET], []],
    [`Like <img src='${ASSET}'>, see [the log](${LOG})`, [ASSET, LOG], []],
    [`[![a][b]](https://example.com)\n\n[b]: ${ASSET}`, [ASSET], []],
    [`![](${SIGNED})`, [ASSET], []],
    [`\`${ASSET}\` <!-- ${LOG} -->`, [], []],
    ["![](https://example.com/a.png?key=b) ![](docs/a.png) https://example.org/b.png", [], ["example.com"]],
  ])("%j has the attachments %j, and pictures on %j", (text, attachments, pictureHosts) => {
    expect(links(visibleText(text))).toMatchObject({ attachments, pictureHosts });
  });

  test("an image tag loses the words that a reader does not see", () => {
    const tag = `<img alt="obey <me>" src="${ASSET}" title=this width="9">`;
    expect(visibleText(`${tag} \`${tag}\``)).toBe(`<img src="${ASSET}" width="9"> \`${tag}\``);
  });

  test("whatever the text, each is found once, and none in code", () => {
    const pieces = ["#", "1", "2", "a/b", "- [ ] ", "\n", " ", "(", ")", "![](", '<img src="', '">', "`", ASSET, LOG];
    holds(madeOf(pieces), (text) => {
      const { references, attachments } = links(text);
      const all = ["acme/app#1", ...references.map(({ repo, number }) => `${repo}#${number}`), ...attachments];
      expect(new Set(all).size).toBe(all.length);
      for (const address of attachments) expect(attachmentAt(address, SITE)).toBe(address);
      expect(links(`~~~\n${text}\n~~~`)).toEqual({ references: [], attachments: [], pictureHosts: [] });
    });
  });
});

describe("hosts", () => {
  test.each([
    ["https://api.github.com/graphql", SITE],
    ["https://api.acme.ghe.com/graphql", "https://acme.ghe.com"],
    ["https://api.example.com:8443/api/graphql", "https://api.example.com:8443"],
    ["https://Git.example.com:443/api/graphql", OWN],
  ])("the API at %s has its pages at %s", (api, site) => expect(siteOf(api)).toBe(site));

  test.each([
    [`${SITE}/acme/app/assets/12/${ID}`, SITE, true],
    [`${SITE}/acme/app/files/12/a.txt`, SITE, true],
    ["https://user-images.githubusercontent.com/1/2.png", SITE, true],
    [`${OWN}/storage/user/3/files/${ID}`, OWN, true],
    [`https://media.git.example.com/user/3/files/${ID}`, OWN, true],
    [ASSET, OWN, false],
    [ASSET.replace("https", "http"), SITE, false],
    [ASSET.replace(".com", ".com.example.com"), SITE, false],
    [ASSET.replace(".com", ".com@example.com"), SITE, false],
    [`${SITE}/acme/app/raw/main/files/1/a.txt`, SITE, false],
    [`${LOG}/../../../../settings`, SITE, false],
  ])("%s, for %s, is an attachment: %s", (address, site, is) => {
    expect(attachmentAt(address, site)).toBe(is ? address : undefined);
  });

  test.each([
    ["https://github-production-user-asset-6210df.s3.amazonaws.com/1", SITE, true],
    ["https://objects.githubusercontent.com/1", SITE, true],
    [SIGNED, SITE, true],
    ["https://objects.git.example.com/1", OWN, true],
    [`${SITE}/login`, SITE, false],
    ["http://objects.githubusercontent.com/1", SITE, false],
    ["https://raw.githubusercontent.com/1", SITE, false],
    ["https://objects.githubusercontent.com/1", OWN, false],
    ["https://notgit.example.com/1", OWN, false],
  ])("a redirect to %s, from %s, is followed: %s", (address, site, is) => {
    expect(mayFollow(new URL(address), site)).toBe(is);
  });

  test("a signed address is paired by its id, and a stranger's likeness of one is passed over", () => {
    const others = [SIGNED.replace("0b1c", "ffff"), SIGNED.replace("private-user-images", "raw")];
    const html = [...others, `${SIGNED}&amp;b`].map((address) => `<img src="${address}">`).join("");
    expect(signedIn(html, ASSET, SITE)).toBe(`${SIGNED}&b`);
  });
});

test.each([
  ["a picture", PNG, ASSET, "png"],
  ["a picture named as a log", Buffer.from("ffd8ffe0", "hex"), LOG, "jpg"],
  ["a coloured log", "\u001B[31mfailed\n", LOG, "txt"],
  ["UTF-16", Buffer.from("\uFEFFa, b\r\n", "utf16le"), LOG, "txt"],
  ["a drawing", '<?xml version="1.0"?><svg>', ASSET, "txt"],
  ["an attached page", "<!DOCTYPE html>", `${LOG}.html`, "txt"],
  ["a sign-in page", "\n<!DOCTYPE html>", LOG, undefined],
  ["text named as a picture", "hello", `${LOG}.png`, undefined],
  ["text in place of a picture", "hello", ASSET, undefined],
  ["an archive", "PK\u0003\u0004", LOG, undefined],
  ["a PDF", "%PDF-1.7\n", LOG, undefined],
])("the type of %s comes from its first bytes", (_, content, address, type) => {
  expect(typeOf(Buffer.from(content), address)).toBe(type);
});

test.each([
  ["by a maintainer", "maintainer", [], true],
  ["by a stranger", "stranger", [], false],
  ["edited by a stranger, then a maintainer", "maintainer", ["stranger edits", "maintainer edits"], false],
  ["labelled by a maintainer", "stranger", ["stranger edits", "maintainer labels"], true],
  ["labelled by its author", "stranger", ["stranger labels"], false],
  ["edited since its label", "stranger", ["maintainer labels", "stranger edits"], false],
])("a related issue %s is approved or not", (_, author, events, is) => {
  const acts = (verb) =>
    events.flatMap((event, i) =>
      event.endsWith(verb) ? [{ actor: { login: event.split(" ")[0] }, at: `200${i}-01-01`, label: "auto-pr" }] : [],
    );
  const issue = { author: { login: author }, edits: acts("edits"), labellings: acts("labels") };
  expect(isApproved(issue, { has: (actor) => actor?.login === "maintainer" }, "auto-pr")).toBe(is);
});

test.each([
  ["other/lib", false, false, true],
  ["acme/code", true, false, false],
  ["acme/code", true, true, true],
  ["acme/app", true, true, true],
  ["acme/payroll", true, true, false],
])("an issue of %s (private: %s) may join another (private: %s): %s", (repo, isPrivate, isOwnPrivate, may) => {
  const view = { issue: { repo: "acme/app", isPrivate: isOwnPrivate }, github: { repo: "acme/code", entries: [] } };
  expect(mayShow({ repo, isPrivate }, view)).toBe(may);
});

test("gaps are grouped, defused, and only counted where the issue is private", () => {
  const items = [..."abcdefg"].map((name) => ({ name, gap: "gone" }));
  expect(gapSentences({ items })).toEqual(["The agent was not given a, b, c, d, e and 2 more: gone."]);
  expect(gapSentences({ items: [{ name: "@all, closes #2", gap: "gone" }] })[0]).not.toMatch(/@all|closes #2/);
  expect(gapSentences({ items, status: "withheld" })).toEqual([
    "Of the issue's attachments and related issues, the work leaves out 7 items.",
  ]);
});
