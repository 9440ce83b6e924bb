/** A few workers. One that has only slow writes left can give its place up before it ends. */
export class Pool<T> {
  readonly running = new Set<T>();
  private readonly busy = new Set<T>();
  private wake = (): void => {};

  constructor(private readonly size: number) {}

  hasRoom(): boolean {
    return this.busy.size < this.size;
  }

  /** `work` must not throw. */
  start(item: T, work: (makeRoom: () => void) => Promise<void>): void {
    const makeRoom = (): void => {
      this.busy.delete(item);
      this.wake();
    };
    this.running.add(item);
    this.busy.add(item);
    void work(makeRoom).finally(() => {
      this.running.delete(item);
      makeRoom();
    });
  }

  /** Waits until a worker has made room or ended, or for `ms` at most. */
  async changed(ms?: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      if (ms) timer = setTimeout(resolve, ms);
    });
    clearTimeout(timer);
  }
}
