/** It fits a terminal of 80 by 24. */
export const HELP = `auto-pr takes labelled GitHub issues to pull requests.

  auto-pr                          the loop: work through the labelled issues
  auto-pr --issue 42 --until plan  stop with a plan for you to read
  auto-pr --issue 42               go on, with your notes in plan-annotations.md
  auto-pr --refresh [--issue 42]   bring pull requests onto the current base

  status, logs 42, dashboard       see the work; its files are in .auto-pr/
  create, import, insights         get work in; read across issues
  init, doctor, due                set up; check the setup; list what is due
  --task "text"|file.md            the same steps with no GitHub, to a branch
  --reset 42|local/<slug>          start again from nothing, keeping a backup

  --once [--only ID]  one cycle, then exit    --interval MIN   between cycles
  --limit N           issues in a cycle       --concurrency N  issues at once
  -i, --issue N       the issue               -r, --repo NAME  its repository
  -u, --until STEP    pause after this step   --dry-run        change nothing
  --agent, --model    for every step          --quick          plan in one run

Steps: fetch, research, plan, plan-annotations, plan-implementation, implement,
review, create-pr, remove-label. More: auto-pr <command> --help, and --version.
Exit codes: 0 done, 1 needs attention, 2 wrong usage or settings, 75 postponed.`;

const CREATION_FLAGS = `  -y, --yes        do not ask            --dry-run        only preview
  --label a,b      add labels            -r, --repo NAME  where the issues go`;

export const COMMAND_HELP = new Map(
  Object.entries({
    status: `auto-pr status [--json] [--repo NAME|local]

Every issue, with its state, next step, tasks, cost, pull request, and what it
waits for. Without GitHub it shows what the folders know.`,

    logs: `auto-pr logs 42|local/<slug> [-f, --follow] [--repo NAME]

The transcripts of the issue's agent runs in this clone.`,

    dashboard: `auto-pr dashboard [--port N]

A page on this machine for reading plans, writing notes on them and going on.
It runs no agent, so start the loop beside it.`,

    create: `auto-pr create "text"|file|-

The agent reads the code and splits your notes into issues. They get the
trigger label only if you give it with --label. The agent runs in a dry run
too; its split is saved, and is not paid for again.

${CREATION_FLAGS}
  --interactive    the agent asks first  --agent NAME, --model NAME`,

    import: `auto-pr import plan.md
auto-pr import rows.csv --template task.md

A labelled issue for each open task of a checklist, or each row of a table.
A task may read: - [ ] [id: b] [review] (depends: a) Title — detail
A template's first heading is the title, and {column} is filled in.

${CREATION_FLAGS}
  --limit N        only the first N      --local          run them, no GitHub

With --local: --until STEP, --quick, --agent NAME, --model NAME.`,

    insights: `auto-pr insights [--dry-run] [--repo NAME|local] [--agent NAME] [--model NAME]

The agent reads across the issue folders and writes .auto-pr/insights.md, which
can be given to create. --dry-run says how many runs that takes.`,

    init: `auto-pr init [--dry-run]

Copies auto-pr into this repository, or upgrades it, and creates its labels.

  --interactive    ask for the main settings, and offer to draft house rules
  --actions        also write a GitHub Actions workflow
  --service        also write a systemd user unit or a launchd agent`,

    doctor: `auto-pr doctor [--quick]

Checks git, the settings, the templates, each agent, the token and the label.
Then tries a push that changes nothing, and runs setup and the check on a fresh
worktree of the base. No agent run is paid for.

  --quick          leave out the push, setup and the check`,

    due: `auto-pr due [--repo NAME] [--limit N]

Prints, as JSON, what a cycle would take up now. A scheduler can give each id
to: auto-pr --once --only ID`,
  }),
);
