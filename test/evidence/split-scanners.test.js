import { expect, test } from "vitest";
import { casesOf } from "../../scripts/auto-pr/work/evidence/split/cases.ts";
import { inlineTests, withInlineTests } from "../../scripts/auto-pr/work/evidence/split/inline.ts";
import { languageOf } from "../../scripts/auto-pr/work/evidence/split/languages.ts";
import { manifestAt } from "../../scripts/auto-pr/work/evidence/split/manifests.ts";
import { reachOf } from "../../scripts/auto-pr/work/evidence/split/reach.ts";
import { sourceOf } from "../../scripts/auto-pr/work/evidence/split/source.ts";
import { fc, holds, madeOf } from "../support/property.js";

const PATHS = ["a.js", "a.py", "a.go", "a.rs"];
const NOISE = [
  ..."\"'`\\/#{}()[];,\n é😀",
  "\r\n",
  '"""',
  "/*",
  "*/",
  "//",
  'r#"',
  "it(",
  "def test_a",
  "func TestA",
  "#[test]",
  "#![",
  "mod a",
  "assert",
];

test("any text is scanned to its end, and keeps its length", () => {
  holds(fc.constantFrom(...PATHS), madeOf(NOISE, 40), (path, text) => {
    const { bare, code } = sourceOf(text, languageOf(path));
    expect([bare.length, code.length]).toEqual([text.length, text.length]);
    casesOf(path, text);
    expect(withInlineTests(path, text, text)).toBe(text);
  });
});

test("no brace in a Rust literal or comment moves the end of a test module", () => {
  const body = madeOf([
    '"}";',
    '"\\"{";',
    'r#""}"#;',
    'br"\\";',
    "'{';",
    "'\\'';",
    "'\"';",
    "x::<'a>();",
    "// }\n",
    "/* /* } */ { */",
    "{ }",
    "'😀';",
  ]);
  holds(body, body, body, body, (a, b, c, d) => {
    const file = (code, tests) => `fn f() { ${code} }\n#[cfg(test)]\nmod tests { fn t() { ${tests} } }\nfn g() {}\n`;
    expect(withInlineTests("a.rs", file(a, b), file(c, d))).toBe(file(a, d));
  });
});

test("no bracket in a JavaScript literal or comment moves the end of a vitest block", () => {
  const body = madeOf([
    '"}";',
    "'\\'{';",
    "`}\n`;",
    `\`$\{f(\`}\`)}\`;`,
    "f(/[/}']/);",
    "a / b / c;",
    "// }\n",
    "/* { */",
    "{ }",
  ]);
  holds(body, body, body, body, (a, b, c, d) => {
    const file = (code, tests) => `${code}\nif (import.meta.vitest) { ${tests} }\nend();\n`;
    expect(withInlineTests("a.ts", file(a, b), file(c, d))).toBe(file(a, d));
  });
});

test("a Rust test item goes into the module that it came from", () => {
  const donor = "mod a {\nfn new() {}\n/// Why.\n#[cfg(test)]\nuse x::{y, z};\n}\nmod b {\n#[test]\nfn t() {}\n}\n";
  expect(withInlineTests("a.rs", "mod a {\nfn old() {}\n}\n", donor)).toBe(
    "mod a {\nfn old() {}\n/// Why.\n#[cfg(test)]\nuse x::{y, z};\n}\n",
  );
  expect(inlineTests("a.rs", "#[cfg(not(test))]\nfn a() {}\n#[cfg(any(test, unix))]\nfn b() {}\n")).toBe("");
});

test("a blended manifest has the settings of the one and the rest of the other", () => {
  const tables = [
    "",
    "[lints.rust]\na = 1\n",
    '[lints.rust]\na = """\n[package]\n"""\n',
    "[lib]\ndoctest = false\n",
    '[[test]]\nname = "t"\n',
  ];
  const cargo = fc
    .tuple(fc.nat(3), fc.constantFrom("", "autotests = false\n"), fc.constantFrom(...tables))
    .map(
      ([version, key, table]) =>
        `[package]\n${key}version = "${version}"\n${table}[dependencies]\nx = [\n  "]", # ]\n]`,
    );
  const { blend, settings } = manifestAt("Cargo.toml", reachOf([], []));
  holds(cargo, cargo, (code, donor) => {
    expect(settings(blend(code, donor))).toEqual(settings(donor));
    expect(blend(code, donor)).toContain(/version.*/.exec(code)[0]);
  });
});
