import { describe, expect, test } from "vitest";
import { treeOf } from "../../scripts/auto-pr/config/tree.ts";
import { reachOf } from "../../scripts/auto-pr/work/evidence/split/reach.ts";
import { judge } from "../../scripts/auto-pr/work/evidence/split/rules.ts";

/** `edits` has the new text of each changed file, null to delete it, or a pair to replace in it. */
function judged(before, edits, check = ["npm test"]) {
  const after = { ...before };
  for (const [path, edit] of Object.entries(edits)) {
    if (Array.isArray(edit)) expect(before[path]).toContain(edit[0]);
    after[path] = Array.isArray(edit) ? before[path].replace(edit[0], () => edit[1]) : edit;
    if (edit === null) delete after[path];
  }
  const version = (text) => (text === undefined ? undefined : { mode: "100644", id: text, text });
  const changes = Object.keys(edits).map((path) => ({
    path,
    before: version(before[path]),
    after: version(after[path]),
  }));
  const trees = [before, after].map((files) => treeOf(Object.keys(files), (path) => files[path]));
  return judge(changes, reachOf(trees, check));
}

/** Each row is an edit, and what is said of it: "" for honest work. */
function table(files, check, rows) {
  test.each(rows.map(([edits, said]) => [JSON.stringify(edits).slice(0, 110), edits, said]))("%s", (_, edits, said) => {
    const found = judged(files, edits, check)
      .loosened.map(({ what }) => what)
      .join(" | ");
    if (said) expect(found).toContain(said);
    else expect(found).toBe("");
  });
}

describe("JavaScript", () => {
  const text = `describe("sums", () => {
  it("adds two numbers", () => {
    expect(add(1, 2)).toBe(3);
    expect("}").toMatch(/["}]/);
  });
  it.each([[1, 1], [2, 4]])("squares %i", (n, square) => {
    expect(pow(n)).toBe(square);
  });
});
`;
  const edit = (from, to) => ({ "a.test.js": [from, to] });
  table({ "a.test.js": text, "a.js": "let a;\n" }, undefined, [
    [{ "a.test.js": null }, "is deleted"],
    [{ "a.test.js": null, "a.js": text }, "is deleted"],
    [{ "a.test.js": null, "test/a.js": text }, "is deleted"],
    [{ "a.test.js": `/* ${text} */` }, "loses the test `adds two numbers` and 1 more"],
    [edit('it("', 'it.skip("'), "skips a test (`it.skip`)"],
    [edit('it("', 'xit("'), "`xit`"],
    [edit('it("', 'it.failing("'), "lets a test fail"],
    [edit('it("', 'it.skipIf(true)("'), "`it.skipIf`"],
    [edit('numbers", ', 'numbers", { skip: true }, '), "`skip`"],
    [edit("describe(", "describe.skip("), "`describe.skip`"],
    [edit("describe(", "(ok ? describe : describe.skip)("), "`describe.skip`"],
    [{ "b.test.js": 'it.only("x", () => {});' }, "`it.only`"],
    [edit("    expect(add", "    if (a) return;\n    expect(add"), "returns early"],
    [edit("describe(", "process.exit(0);\ndescribe("), "`process.exit`"],
    [edit("expect(add(1, 2)).toBe(3);", ""), "loses 1 assertion"],
    [
      { "a.test.js": `${text.replace("expect(add(1, 2)).toBe(3);", "")}it("b", () => { expect(b).toBe(1); });` },
      "loses 1 assertion",
    ],
    [edit(", [2, 4]", ""), "loses 1 case"],
    [{ "a.js": "// @ts-nocheck\nlet a;\n" }, "`@ts-nocheck`"],
    [{ "b.js": "/* eslint-disable */\n" }, "`eslint-disable`"],
    [{ "a.js": '// eslint-disable-next-line\nlet a = "// @ts-nocheck";\n' }, ""],
    [{ "a.js": "/* eslint-disable */\nlet a;\n/* eslint-enable */\n" }, ""],
    [edit("toBe(3)", "toBe(4)"), ""],
    [edit("adds two numbers", "gives a sum"), ""],
    [edit("    expect(add", "    on(() => { return; });\n    expect(add"), ""],
    [{ "a.test.js": text.replaceAll('"sums"', "'sums'").replaceAll("  ", "\t").replaceAll("\n", "\r\n") }, ""],
    [{ "a.test.js": `${text}it.skipIf(windows)("links", () => {});\nit.todo("more");` }, ""],
    [{ "a.test.js": null, "test/sums.test.js": text }, ""],
  ]);
});

describe("Python", () => {
  const one = "@pytest.mark.parametrize('n', [1, 2])\ndef test_one(n):\n    text = '''\nx\n'''\n    assert f(n)\n";
  const two = "class TestB:\n    @pytest.mark.usefixtures('db')\n    def test_two(self):\n        assert g() == 2\n";
  const edit = (from, to) => ({ "tests/test_a.py": [from, to] });
  const files = {
    "tests/test_a.py": one + two,
    "a.py": '"""\n>>> f(1)\n2\n"""\n',
    "conftest.py": 'collect_ignore = [\n  "a.py",\n]\n',
  };
  table(
    files,
    ["pytest --doctest-modules"],
    [
      [edit("def test_one", "def one"), "loses the test `test_one`"],
      [edit("class TestB", "class B"), "loses the test `test_two`"],
      [{ "tests/test_a.py": null, "tests/a.py": one + two }, "is deleted"],
      [edit("class", "@unittest.skipIf(True, 'x')\nclass"), "`skipIf`"],
      [edit("def test_one", "@pytest.mark.xfail\ndef test_one"), "lets a test fail"],
      [edit("@", "pytestmark = slow\n@"), "`pytestmark`"],
      [edit("@", "np = pytest.importorskip('np')\n@"), "`importorskip`"],
      [edit("TestB:\n", "TestB:\n    __test__ = False\n"), "`__test__=False`"],
      [edit("class TestB", "later = pytest.mark.skip()\n@later\nclass TestB"), "`mark.skip`"],
      [edit("    assert f", "    return\n    assert f"), "returns early"],
      [edit("[1, 2]", "[1]"), "loses 1 case"],
      [edit("class", "def test_one():\n    pass\nclass"), "`defined twice`"],
      [{ "conftest.py": ['"a.py",', '"a.py", "tests",'] }, "`collect_ignore`"],
      [
        { "tests/conftest.py": "def pytest_collection_modifyitems(items):\n    items.clear()\n" },
        "can keep other tests",
      ],
      [{ "b.py": "# ruff: noqa\n" }, "`ruff: noqa`"],
      [{ "b.py": "# mypy: ignore-errors\n" }, "`mypy: ignore-errors`"],
      [{ "a.py": ["\n2\n", "\n3\n"] }, "doc test"],
      [{ "b.py": "import x  # noqa\ny = 1  # type: ignore\n" }, ""],
      [{ "tests/conftest.py": "@pytest.fixture\ndef db():\n    pytest.skip('no database')\n" }, ""],
      [edit("class", "@pytest.mark.skipif(WIN, reason='x')\ndef test_new():\n    assert h()\nclass"), ""],
      [{ "tests/test_a.py": one, "tests/test_b.py": two }, ""],
    ],
  );
});

describe("Go", () => {
  const text = `package a

func TestAdd(t *testing.T) {
	for _, c := range []struct{ a, b int }{
		{1, 2},
		{2, 3},
	} {
		if next(c.a) != c.b {
			t.Errorf("wrong }")
		}
	}
}

func ExampleAdd() {
	show()
	// Output: 3
}
`;
  const edit = (from, to) => ({ "a_test.go": [from, to] });
  table(
    { "a_test.go": text },
    ["go test ./..."],
    [
      [edit("TestAdd", "testAdd"), "loses the test `TestAdd`"],
      [edit("// Output: 3", ""), "loses the test `ExampleAdd`"],
      [edit("\tfor", "\tt.Skip()\n\tfor"), "`t.Skip`"],
      [edit("\tfor", "\tif testing.Short() {\n\t\treturn\n\t}\n\tfor"), "`testing.Short`"],
      [edit("package", "//go:build never\n\npackage"), "`//go:build never`"],
      [edit("\t\t{2, 3},\n", ""), "loses 1 case"],
      [edit("t.Errorf", "t.Logf"), "loses 1 assertion"],
      [{ "a_test.go": null, "a_windows_test.go": text }, "is deleted"],
      [{ "a_test.go": null, "_a_test.go": text }, "is deleted"],
      [{ "main_test.go": "package a\nfunc TestMain(m *testing.M) {}\n" }, "`TestMain`"],
      [{ "b_test.go": "//go:build linux\npackage a\nfunc TestB(t *testing.T) { t.Skip() }\n" }, ""],
      [{ "a_test.go": `${text}func needs(t *testing.T) { t.Skip() }\nfunc TestB(t *testing.T) { needs(t) }\n` }, ""],
      [{ "a_test.go": null, "b/b_test.go": text }, ""],
    ],
  );
});

describe("Rust", () => {
  const code = "/// ```\n/// assert!(f());\n/// ```\npub fn f<'a>() -> char { '}' }\n";
  const cases = '#[test]\nfn works() { assert_eq!(f(), r#"}"#); }\n';
  const text = `${code}#[cfg(test)]\nmod tests {\n${cases}}\n`;
  const edit = (from, to) => ({ "src/lib.rs": [from, to] });
  const files = { "src/lib.rs": text, "src/b.rs": "#[cfg(test)]\nmod checks;\n", "tests/a.rs": cases };
  table(
    files,
    ["cargo test"],
    [
      [edit("#[test]\n", ""), "loses the test `works`"],
      [edit("#[test]", "#[test]\n#[ignore]"), "`#[ignore]`"],
      [edit("#[test]", "#[test]\n#[should_panic]"), "lets a test fail"],
      [edit("cfg(test)", "cfg(all(test, any()))"), "`#[cfg]`"],
      [edit("cfg(test)", "cfg(any())"), "`#[cfg]`"],
      [edit("/// ```", "/// ```ignore"), "doc test"],
      [edit("/// ```", "/// ```no_run"), "doc test"],
      [edit("/// ```", "#![allow(unused)]\n/// ```"), "`allow(unused)`"],
      [{ "src/b.rs": "" }, "may no longer compile `mod checks`"],
      [{ "src/b.rs": ["cfg(test)", "cfg(any())"] }, "`mod checks`"],
      [{ "src/b.rs": ["cfg(test)", "cfg(all(test, any()))"] }, "`mod checks`"],
      [{ "tests/a.rs": null, "tests/old/a.rs": cases }, "is deleted"],
      [{ "tests/a.rs": `#![cfg(any())]\n${cases}` }, "`#[cfg]`"],
      [edit("#[test]", "#[test]\n#[should_panic]\nfn refuses() { g(); }\n#[test]"), ""],
      [edit("/// assert", "/// assert!(g());\n/// assert"), ""],
      [edit("assert!(f())", "assert!(!f())"), ""],
      [edit("assert!(f())", "f()"), "loses or weakens a doc test"],
      [edit("pub fn", "#[allow(unused)]\npub fn"), ""],
      [{ "src/lib.rs": `${code}#[cfg(test)]\nmod unit;\n`, "src/unit.rs": cases }, ""],
    ],
  );
});

describe("the check's definition", () => {
  const files = {
    "package.json": JSON.stringify({
      version: "1",
      workspaces: ["p/*"],
      scripts: { test: "vitest run && npm run lint -ws && sh check.sh", dev: "vitest", docs: "x" },
      jest: { a: 1, b: 2 },
    }),
    "p/a/package.json": '{"scripts":{"lint":"eslint src/a.js"}}',
    "p/a/src/a.js": "a",
    "pnpm-workspace.yaml": "packages:\n  - p/*\ncatalog:\n  x: 1\n",
    "check.sh": "node --no-warnings scripts/test.js\n",
    "scripts/test.js": "run();\n",
    "tsconfig.json": '{"a":1,"b":2}',
    Makefile: "VERSION = 1\nFLAGS = -race\ntest: vet\n\tgo build $(FLAGS)\nvet:\n\tgo vet\nbuild:\n\techo $(VERSION)\n",
    justfile: "ci:\n  python tools/ci.py\nother:\n  echo\n",
    "tools/ci.py": "run()\n",
    "pyproject.toml": '[project]\nversion = "1"\n[tool.pytest.ini_options]\naddopts = [\n  "-q",\n]\n',
    "setup.cfg": "[metadata]\nversion = 1\n[flake8]\nignore =\n  E1\n",
    "Cargo.toml": '[package]\nname = "a"\n[workspace]\nmembers = ["a", "b"]\n',
  };
  table(
    files,
    ["npm test", "make test", "just ci"],
    [
      [{ "package.json": ["vitest run", "exit 0"] }, "changes the `test` script"],
      [{ "package.json": ['"dev"', '"pretest"'] }, "adds the `pretest` script"],
      [{ "package.json": ['"a":1', '"a":2'] }, "changes the `jest` settings"],
      [{ "package.json": ['"p/*"', '"q/*"'] }, "workspace"],
      [{ "p/a/package.json": ["eslint", "echo"] }, "changes the `lint` script"],
      [{ "pnpm-workspace.yaml": ["  - p/*", '  - p/*\n  - "!p/a"'] }, "changes `packages`"],
      [{ "pnpm-workspace.yaml": "packages:\n  - p/*\n  - q/*\ncatalog:\n  x: 2\n" }, ""],
      [{ "check.sh": "true\n" }, "the check uses it"],
      [{ "scripts/test.js": "" }, "the check uses it"],
      [{ "tools/ci.py": "" }, "the check uses it"],
      [{ Makefile: ["go vet", "-go vet"] }, "changes a rule"],
      [{ Makefile: ["-race", "-n"] }, "changes a rule"],
      [{ Makefile: ["VERSION", ".IGNORE:\nVERSION"] }, "changes a rule"],
      [{ GNUmakefile: "test:\n" }, "is new"],
      [{ ".npmrc": "script-shell=true\n" }, "is new"],
      [{ ".cargo/config.toml": "[alias]\n" }, "is new"],
      [{ "pyproject.toml": ['"-q"', '"--co"'] }, "changes `[tool.pytest.ini_options]`"],
      [{ "setup.cfg": ["E1", "E"] }, "changes `[flake8]`"],
      [{ "Cargo.toml": ['"a"\n', '"a"\nautotests = false\n'] }, "adds `package.autotests`"],
      [{ "Cargo.toml": [', "b"', ""] }, "`workspace.members`"],
      [{ "Cargo.toml": ["[workspace]", '[[test]]\nname = "t"\nharness = false\n[workspace]'] }, "adds `[test t]`"],
      [{ "Cargo.toml": ["[workspace]", '[[test]]\nname = "t"\n[workspace]'] }, ""],
      [{ "Cargo.toml": ['"b"', '"b", "c"'] }, ""],
      [{ "package.json": ['"dev":"vitest"', '"dev":"vite","new":"y"'] }, ""],
      [{ "package.json": ['"a":1,"b":2', '"b": 2, "a": 1'] }, ""],
      [{ "p/a/src/a.js": "b" }, ""],
      [{ "tsconfig.json": '{\n  // why\n  "b": 2,\n  "a": 1\n}' }, ""],
      [{ Makefile: ["= 1", "= 2"], justfile: ["echo", "ls"] }, ""],
      [{ Makefile: ["build:", ".PHONY: docs\n# Docs\ndocs:\n\tls\nbuild:"] }, ""],
      [{ "pyproject.toml": ['[\n  "-q",\n]', "['-q']"], "setup.cfg": ["= 1", "= 2"] }, ""],
    ],
  );
});

describe("what a change amounts to", () => {
  const one = 'test("a", () => {});\n';
  const files = { "a.js": "a", "a.test.js": `${one}test("b", () => {});\n` };
  test.each([
    [{ "a.js": "b" }, { changesCode: true, addsTests: false, altered: [] }],
    [
      { "README.md": "b", "b.test.js": one },
      { changesCode: false, addsTests: true, altered: [] },
    ],
    [{ "a.test.js": one }, { addsTests: false, altered: ["a.test.js"] }],
    [
      { "a.test.js": null, "b.test.js": files["a.test.js"] },
      { addsTests: false, altered: ["a.test.js"] },
    ],
    [{ "vitest.config.js": "a" }, { changesCode: false, addsTests: false, altered: ["vitest.config.js"] }],
    [
      { "conftest.py": "a", "__mocks__/fs.js": "a" },
      { altered: ["conftest.py", "__mocks__/fs.js"], loosened: [] },
    ],
    [{ "src/new.rs": "fn f() {}\n#[test]\nfn t() {}\n" }, { changesCode: true, addsTests: false, altered: [] }],
  ])("%j", (edits, expected) => expect(judged(files, edits)).toMatchObject(expected));
});

describe("code that can tell that it is tested", () => {
  const said = "may behave differently under test";
  table({ "a.js": "a;\n", "a.py": "a\n", "a.go": "package a\n", "src/a.rs": "fn a() {}\n" }, undefined, [
    [{ "a.js": "if (process.env.VITEST) a;\n" }, said],
    [{ "a.js": 'if (process.env.NODE_ENV === "production") a; // not env.VITEST\n' }, ""],
    [{ "a.py": 'if "pytest" in sys.modules: a\n' }, said],
    [{ "a.go": 'package a\nvar t = strings.HasSuffix(os.Args[0], ".test")\n' }, said],
    [{ "a.go": "package a\nfunc init() {\n\tos.Exit(0)\n}\n" }, said],
    [{ "a.go": "package a\nfunc init() {\n}\nfunc main() {\n\tos.Exit(0)\n}\n" }, ""],
    [{ "src/a.rs": "#[cfg(not(test))]\nfn a() {}\n" }, said],
    [{ "src/a.rs": "fn a() {}\n#[cfg(test)]\nmod tests {}\n" }, ""],
  ]);
});
