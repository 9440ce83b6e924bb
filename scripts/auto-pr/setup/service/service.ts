/** The loop as a service, whichever manager runs it. Every path is absolute. */
export interface Service {
  name: string;
  repo: string;
  root: string;
  command: [program: string, ...args: string[]];
  searchPath: string;
  /** It need not exist. Secrets go there, since anybody on the machine may be able to read the service's own file. */
  environmentFile: string;
  home: string;
  configHome: string;
}

/** A manager's file, and the commands that go with it. */
export interface ServiceFile {
  path: string;
  text: string;
  on: string[];
  /** Turning on a service that runs already leaves it with its old file. */
  restart: string[];
  log: string;
  off: string;
}

/** The loop waits out what passes, so an exit mostly needs a person, and starting it for ever could cost for ever. */
export const MOST_STARTS = 5;
export const RESTART_SECONDS = 60;
/** For the tool to end the agent, push its work and give up its claims. */
export const STOP_SECONDS = 60;
