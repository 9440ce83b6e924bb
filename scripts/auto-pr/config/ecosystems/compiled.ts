// Rust, Go and Maven. Each fetches and builds what its tests need, so none has a setup or a part that builds.
import { posix } from "node:path";
import { shellQuote } from "../../text/format.js";
import { automationOf, type Ecosystem, usualParts } from "./ecosystem.js";

export const rust: Ecosystem = {
  manifests: ["Cargo.toml"],
  parts(project) {
    const manifest = project.text("Cargo.toml");
    const automation = automationOf(project);
    const isConfigured = (tool: string): boolean => project.has(`${tool}.toml`) || project.has(`.${tool}.toml`);
    const all = /^\[workspace[\].]/m.test(manifest) ? " --workspace" : "";
    const clippy = /cargo (\+\S+ )?clippy.*/.exec(automation)?.[0];
    const strict = /-D ?warnings/.test(clippy ?? "") ? " -- -D warnings" : "";
    // Settings for the nightly formatter give another result on the stable one.
    const isNightly = /\+nightly\S* fmt/.test(automation);
    return usualParts(project, [
      ["format", !isNightly && (isConfigured("rustfmt") || /cargo fmt/.test(automation)), "cargo fmt --all --check"],
      ["lint", clippy || isConfigured("clippy") || manifest.includes("lints.clippy"), `cargo clippy${all}${strict}`],
      ["test", true, `cargo test${all}`],
    ]);
  },
};

export const go: Ecosystem = {
  manifests: ["go.mod", "go.work"],
  parts(project) {
    const automation = automationOf(project);
    const uses = project
      .text("go.work")
      .replace(/\/\/.*/g, "")
      .matchAll(/^use\s*(?:\(([^)]*)\)|(.*))/gm);
    const modules = [...uses].flatMap(([, list, one]) => (list ?? one)?.match(/[^\s"]+/g) ?? []);
    const packages = modules.map((path) => shellQuote(`./${posix.join(path, "...")}`)).join(" ") || "./...";
    const hasLinter = ["yml", "yaml", "toml", "json"].some((type) => project.has(`.golangci.${type}`));
    return usualParts(project, [
      ["format", /\bgo ?fmt\b/.test(automation), "! gofmt -l . | grep ."],
      ["lint", /\bgo[ -]vet\b/.test(automation), `go vet ${packages}`],
      ["lint", hasLinter, `golangci-lint run ${packages}`],
      ["test", true, `go test ${packages}`],
    ]);
  },
};

export const maven: Ecosystem = {
  manifests: ["pom.xml"],
  parts: (project) => usualParts(project, [["test", true, `${project.has("mvnw") ? "./mvnw" : "mvn"} -B test`]]),
};
