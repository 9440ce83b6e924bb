import { describe, expect, test } from "vitest";
import { parseRemoteUrl } from "../../scripts/auto-pr/github/location.ts";
import { parseDependencies } from "../../scripts/auto-pr/queue/dependencies.ts";
import { lineReader } from "../../scripts/auto-pr/system/lines.ts";
import { decodeText } from "../../scripts/auto-pr/text/decode.ts";
import { defuseMarkdown, defuseRaw } from "../../scripts/auto-pr/text/defuse.ts";
import { printable } from "../../scripts/auto-pr/text/format.ts";
import { removeHiddenText } from "../../scripts/auto-pr/text/hidden.ts";
import { markdownNodes } from "../../scripts/auto-pr/text/markdown.ts";
import { fc, holds, madeOf } from "../support/property.js";

describe("decoding", () => {
  test("gives the same text from every Unicode encoding and line end", () => {
    const encodings = [
      (text) => Buffer.from(text),
      (text) => Buffer.from(`\uFEFF${text}`),
      (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
      (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
      (text) => Buffer.from(text, "utf16le"),
      (text) => Buffer.from(text, "utf16le").swap16(),
    ];
    const texts = madeOf(["word", " ", "\n", "é", "日本", "🙂", "- [ ] "]).map((text) => `A note: ${text}`);
    holds(texts, fc.constantFrom(...encodings), fc.constantFrom("\n", "\r\n", "\r"), (text, encode, end) => {
      expect(decodeText(encode(text.replaceAll("\n", end)))).toBe(text);
    });
  });

  test("reads Windows-1252", () => {
    expect(decodeText(Buffer.from([0x93, 0x63, 0xe9, 0x94, 0x20, 0x80]))).toBe("“cé” €");
  });

  test("keeps UTF-8 whole around a stray byte", () => {
    expect(decodeText(Buffer.concat([Buffer.from("naïve — "), Buffer.from([0xe9]), Buffer.from(" €")]))).toBe(
      "naïve — é €",
    );
  });

  test("finds the same lines however a stream is cut", () => {
    holds(madeOf(["{}", "\n", "é", "🙂"]), fc.integer({ min: 1, max: 9 }), (text, size) => {
      const [lines, bytes] = [[], Buffer.from(text)];
      const reader = lineReader((line) => lines.push(line));
      for (let at = 0; at < bytes.length; at += size) reader.write(bytes.subarray(at, at + size));
      reader.end();
      expect(lines).toEqual(text.split("\n").filter(Boolean));
    });
  });
});

describe("hidden text", () => {
  test.each([
    ["a<!-- b -->c", "ac"],
    ["a\n\n<!-- never closed\nb", "a\n\n"],
    ["a\n\n[//]: # (b)", "a\n\n"],
    ['![b](x.png) [a](y "b")', "![](x.png) [a](y)"],
    ["a\u200B\u202Eb\u{E0041}", "ab"],
    ["`<!-- a -->` 👩‍💻 <A b={{ c }} />", "`<!-- a -->` 👩‍💻 <A b={{ c }} />"],
  ])("in %j leaves %j", (text, visible) => {
    expect(removeHiddenText(text)).toBe(visible);
  });

  const markdown = madeOf(["<!--", "<!", "--", "-->", "\u200B", "a", " ", "\n", "\n\n", "`", "<b>", "- ", "> "]);

  test("leaves no comment outside code", () => {
    holds(markdown, (text) => {
      const html = markdownNodes(removeHiddenText(text)).filter((node) => node.type === "html");
      expect(html.filter((node) => node.value.includes("<!--"))).toEqual([]);
    });
  });

  test("is never taken out of a code block", () => {
    holds(markdown, (code) => {
      const block = `~~~\n${code}\n~~~`;
      expect(removeHiddenText(`<!-- a -->\n\n${block}`)).toBe(`\n\n${block}`);
    });
  });
});

describe("text to publish", () => {
  const nasty = madeOf([
    ...["@", "@bob", "&#64;", "&commat;", "fixes ", "Closes: ", "#", "#12", "a/b#3", "<!--", " auto-pr:body -->"],
    ...["`", "```", "~~~", "\n", "\n\n", " ", "\\", "<b>", "</details>", "\u200B", "- ", "> ", "bob"],
  ]);
  const CLOSES = /\b(fixes|closes):? (a\/b)?#\d/i;
  const MENTIONS = /(^|[^a-z0-9])@[a-z]/i;

  test("raw, mentions and closes nothing", () => {
    holds(nasty, (text) => {
      for (const pattern of [CLOSES, MENTIONS, /<!--\s*auto-pr/]) expect(defuseRaw(text)).not.toMatch(pattern);
    });
  });

  test("as markdown, mentions and closes nothing, holds no HTML, and swallows nothing after it", () => {
    holds(nasty, (text) => {
      const safe = defuseMarkdown(text);
      const nodes = markdownNodes(`${safe}\n\n# After`);
      for (const pattern of [CLOSES, /<!--\s*auto-pr/]) expect(safe).not.toMatch(pattern);
      expect(nodes.filter(({ type, value }) => type === "html" || (type === "text" && MENTIONS.test(value)))).toEqual(
        [],
      );
      expect(nodes.at(-2).type).toBe("heading");
    });
  });

  test("keeps code that can be copied", () => {
    const code = "Run `npm i @scope/name`, and write to a@example.com.\n\n```ts\n@Get() list(): Promise<T> {}\n```";
    expect(defuseMarkdown(code)).toBe(code);
  });

  test("for a terminal has no control characters", () => {
    holds(madeOf(["\x1b", "[", "]", "2J", "\x07", "\x9b", "\r", "\b", "\u202E", "a", "\n"]), (text) => {
      expect(printable(text)).toMatch(/^[ -~\n]*$/);
    });
  });
});

describe("a remote's URL", () => {
  const forms = ["https://H/R", "https://user:secret@H/R", "git@H:R", "ssh://git@H/R", "ssh://git@H:2222/R"];
  const name = madeOf(["a", "B", "-", "_", ".", "git", "1"], 5).map((middle) => `acme/x${middle}x`);
  const host = fc.constantFrom("github.com", "git.example.com");

  test("gives its host and repository in every form", () => {
    holds(fc.constantFrom(...forms), host, name, fc.constantFrom("", ".git", "/", ".git/"), (form, host, repo, end) => {
      expect(parseRemoteUrl(form.replace("H", host).replace("R", repo) + end)).toEqual({ host, repo });
    });
  });

  test.each(["/srv/git/app.git", "../acme/app", "file:///acme/app"])("%s is no repository on GitHub", (url) => {
    expect(parseRemoteUrl(url)).toBeUndefined();
  });
});

test("reads the dependencies that an issue declares, and none from code, quotes or other sentences", () => {
  const numbers = fc.array(fc.integer({ min: 1, max: 9999 }), { minLength: 1, maxLength: 5 });
  const start = fc.constantFrom("depends: ", "Depends on: ", "- **Depends:** ");
  const noise = fc.constantFrom("See #7.", "> depends: #7", "```\ndepends: #7\n```", "It depends on #7, maybe.");
  holds(numbers, start, fc.constantFrom(", ", " ", " and "), noise, (list, opening, separator, other) => {
    const body = `${other}\r\n\r\n${opening}${list.map((n) => `#${n}`).join(separator)}\r\n${other}`;
    expect(parseDependencies({ repo: "a/b", body })).toEqual(list.map((number) => ({ repo: "a/b", number })));
  });
});
