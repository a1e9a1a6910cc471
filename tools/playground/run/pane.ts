// Where a program runs: the playground's Run pane, and all of the page of --window.
import { type Ending, RUN_FAILED, runnerOf } from "../../../cli/run/portable.js";
import { button, element, sentence } from "../dom.js";
import { runConsole } from "./console.js";
import { runDos } from "./dos.js";
import type { Program, Run } from "./program.js";
import { Screen } from "./screen.js";
import { Speaker } from "./speaker.js";
import { Terminal } from "./terminal.js";

type State = "idle" | "starting" | "running" | "ended" | "failed";

export class RunPane {
  private readonly screen = new Screen();
  private readonly terminal = new Terminal();
  private readonly speaker = new Speaker();
  private readonly notice = element("div", { class: "notice" });
  private readonly status = element("span", { id: "run-status", role: "status" });
  private readonly sound = button({ class: "quiet" }, () => this.toggleSound(), "Mute");
  private current: AbortController | undefined;

  constructor(
    private readonly root: HTMLElement,
    private readonly stopButton: HTMLButtonElement,
  ) {
    root.append(
      this.notice,
      this.screen.element,
      this.terminal.element,
      element("footer", {}, this.status, this.sound),
    );
    stopButton.addEventListener("click", () => this.stop());
    for (const type of ["keydown", "pointerup"])
      this.screen.element.addEventListener(type, () => this.current && this.speaker.wake());
  }

  /** Shows words in the place of a program. */
  say(status: string, ...content: HTMLElement[]): void {
    this.release();
    this.notice.replaceChildren(...content);
    this.show(this.notice);
    this.report("idle", status);
  }

  /** Holds the pane for a program that is still to be built. The signal says when it is no longer wanted. */
  prepare(status: string): AbortSignal {
    this.say(status);
    return this.begin(status).signal;
  }

  start(program: Program): void {
    const { name, target } = program;
    const runner = runnerOf(target);
    if (!runner || runner === "windows") {
      const advice = runner
        ? "A browser has no Windows. Download the program, or run it with c-- --run."
        : `The format ${target.name} is not a program that runs by itself. Download it, or choose another format.`;
      return this.say("Not run", element("h2", {}, `${name} cannot run here`), element("p", {}, advice));
    }
    const { signal } = this.begin(`Starting ${name}…`);
    const run: Run = {
      program,
      signal,
      started: () => signal.aborted || this.report("running", `${name} is running`),
      ended: (ending, manner) => signal.aborted || this.end(name, ending, manner?.isResident),
    };
    if (runner === "dos") {
      this.screen.clear();
      this.speaker.wake();
      runDos(run, this.screen, this.speaker).catch(({ message }: Error) =>
        run.ended({ exitCode: RUN_FAILED, fault: message }),
      );
    } else runConsole(run, runner, this.terminal);
    const view = runner === "dos" ? this.screen : this.terminal;
    this.show(view.element);
    view.focus();
  }

  stop(): void {
    if (!this.current) return;
    this.release();
    this.report("ended", "Stopped");
  }

  private begin(status: string): AbortController {
    this.release();
    this.stopButton.disabled = false;
    this.report("starting", status);
    return (this.current = new AbortController());
  }

  private release(): void {
    this.current?.abort();
    this.current = undefined;
    this.speaker.rest();
    this.stopButton.disabled = true;
  }

  private end(name: string, { exitCode, fault }: Ending, isResident = false): void {
    if (isResident) return this.report("running", `${name} has ended, and stays in memory`);
    this.release();
    if (fault) this.report("failed", sentence(fault));
    else this.report("ended", `${name} ended with exit code ${exitCode}`);
  }

  private show(view: HTMLElement): void {
    for (const each of [this.notice, this.screen.element, this.terminal.element]) each.hidden = each !== view;
    this.sound.hidden = view !== this.screen.element;
  }

  private report(state: State, text: string): void {
    this.root.dataset.state = state;
    this.status.textContent = text;
  }

  private toggleSound(): void {
    this.speaker.isMuted = !this.speaker.isMuted;
    this.sound.textContent = this.speaker.isMuted ? "Unmute" : "Mute";
    if (this.current) this.speaker.wake();
  }
}
