// Shell text as words. It is read only to judge a command by its look, so near enough will do.

const TOKEN = /(?:"(?:\\.|[^"\\])*"|'[^']*'|\d?>&\d|[^\s;&|()"'])+|[\n;&|()]/g;
const PREFIX = /^(\w+=.*|env|cross-env|exec|time|if|then|else|do|!|\{)$/s;
/** Programs that only start the next one. */
const LAUNCHER =
  /^(npx|bunx|uvx|(npm|pnpm|yarn|bun) (exec|dlx|x)|(uv|poetry|pipx|pdm|coverage) run|python[\d.]* -m|nyc|c8|(ba)?sh)( |$)/;
const TAKES_VALUE = /^--(with|group|extra|python|package|from|exclude|include|reporter|source)$/;

/** The simple commands of a text. A bracket is one too. */
export function simpleCommands(text: string): string[][] {
  const commands: string[][] = [[]];
  const plain = text
    .replace(/\$\{\{.*?\}\}/g, "$X")
    .replace(/\\\n/g, " ")
    .replace(/(^|\s)#.*/g, "$1");
  for (const token of plain.match(TOKEN) ?? []) {
    if (/^[()]$/.test(token)) commands.push([token], []);
    else if (/^[\n;&|]$/.test(token)) commands.push([]);
    else commands.at(-1)?.push(token.replace(/^(["'])(.*)\1$/s, "$2"));
  }
  return commands.filter((words) => words.length > 0);
}

/** Without variables and launchers: `CI=1 uv run python -m pytest -q` is `pytest -q`. */
export function bareCommand(command: readonly string[]): string[] {
  const words = [...command];
  for (;;) {
    while (PREFIX.test(words[0] ?? "")) words.shift();
    if (words[0]) words[0] = words[0].replace(/^(.*\/)?(node_modules\/\.bin|\.?venv\/bin)\//, "");
    const launcher = LAUNCHER.exec(words.slice(0, 2).join(" "))?.[1];
    if (!launcher) return words;
    words.splice(0, launcher.split(" ").length);
    while (words[0]?.startsWith("-")) {
      const flag = words.shift() ?? "";
      if (flag === "-c") return words.join(" ").split(" ");
      if (TAKES_VALUE.test(flag)) words.shift();
    }
  }
}
