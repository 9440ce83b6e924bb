export const HELP = `auto-pr takes labelled GitHub issues to pull requests.

  auto-pr                          watch for the label, and work through the issues
  auto-pr --issue 42 --until plan  stop with a plan to read; edit it, or write
                                   notes in plan-annotations.md beside it
  auto-pr --issue 42               go on with one issue, labelled or not
  auto-pr --refresh [--issue 42]   bring open pull requests onto the current base

  auto-pr status [--json]          every issue; also dashboard, logs 42 [--follow]
  auto-pr create "text"|file       split a brain dump into issues
  auto-pr import plan.md|rows.csv  an issue for each task or row; --local runs them
  auto-pr insights                 what keeps coming up across the issues
  auto-pr --task "text"|file.md    the same steps with no GitHub; ends in a branch
  auto-pr --reset 42|local/<slug>  start again from nothing, keeping a backup
  auto-pr init, auto-pr doctor     set up or upgrade this repository; check it

  --once             one cycle, then exit    --interval MIN   between cycles
  --limit N          issues in a cycle       --concurrency N  issues at once
  -i, --issue N      the issue               -r, --repo NAME  its repository
  -u, --until STEP   pause after this step   --dry-run        change nothing
  --model NAME       for every step          --agent NAME     likewise
  --quick            plan in one run         -h, --help       -v, --version

Steps: fetch, research, plan, plan-annotations, plan-implementation, implement,
review, create-pr, remove-label. Their files are in .auto-pr/<repo>/issue-<N>/.
Exit codes: 0 done, 1 needs attention, 2 wrong usage or settings, 75 postponed.`;
