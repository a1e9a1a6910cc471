import { type Build, failedBuild, type Request } from "./protocol.js";

/** In milliseconds: how long a build that nobody wants any more may go on. A new worker starts cold. */
const GRACE = 3000;

/** Compiles in a worker, one request at a time. */
export class Compiler {
  private worker: Worker | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  /** Gives nothing if the signal has said that the answer is no longer wanted. */
  build(request: Request, signal: AbortSignal): Promise<Build | undefined> {
    const answer = this.queue.then(() => (signal.aborted ? undefined : this.ask(request, signal)));
    this.queue = answer;
    return answer.then((build) => (signal.aborted ? undefined : build));
  }

  private async ask(request: Request, signal: AbortSignal): Promise<Build> {
    const worker = (this.worker ??= new Worker("compile-worker.js", { type: "module" }));
    const over = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const build = await new Promise<Build>((resolve) => {
      const giveUp = (message: string): void => {
        worker.terminate();
        this.worker = undefined;
        resolve(failedBuild(message));
      };
      worker.onmessage = ({ data }: MessageEvent<Build>) => resolve(data);
      worker.onerror = ({ message }) => giveUp(message ?? "the compiler could not be loaded; is its server running?");
      signal.addEventListener("abort", () => (timer = setTimeout(giveUp, GRACE, "stopped")), { signal: over.signal });
      worker.postMessage(request);
    });
    over.abort();
    clearTimeout(timer);
    return build;
  }
}
