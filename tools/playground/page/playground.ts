// Holds the work, builds it after each change, and keeps the parts of the page in step with both.
import { Compiler } from "../compile/client.js";
import type { Build, Place } from "../compile/protocol.js";
import { byId, element } from "../dom.js";
import { RunPane } from "../run/pane.js";
import { bytesOf } from "../work/file-bytes.js";
import { type Kept, keepWork, shelve } from "../work/store.js";
import { type OptionSet, optionsText, type Work, type WorkFile } from "../work/work.js";
import { download } from "./download.js";
import { Editor } from "./editor.js";
import { FileTabs } from "./file-tabs.js";
import { Listing, sizesByLine } from "./listing.js";
import { tell } from "./messages.js";
import { OptionBar } from "./option-bar.js";
import { describeProblems, type Problem, problemItem, problemsIn } from "./problems.js";
import { Views } from "./views.js";

/** In milliseconds. */
const TYPING_PAUSE = 300;

export class Playground {
  readonly pane = new RunPane(byId("run-pane"), byId("stop"));
  private readonly compiler = new Compiler();
  private readonly views = new Views(() => this.markCode());
  private readonly args = byId<HTMLInputElement>("args");
  private readonly editor = new Editor(byId("editor"), {
    edited: (name, text) =>
      this.change({ files: this.work.files.map((file) => (file.name === name ? { ...file, text } : file)) }),
    moved: () => this.markCode(),
  });
  private readonly tabs = new FileTabs({
    files: () => this.work.files,
    shown: () => this.fileNamed(this.editor.name)!,
    show: (name) => this.showFile(name),
    change: (files, shown, gone) => this.changeFiles(files, shown, gone),
  });
  private readonly bars = [
    new OptionBar(byId("options-a"), (options) => this.change({ options })),
    new OptionBar(byId("options-b"), (compared) => this.change({ compared })),
  ] as const;
  private readonly listings = ["A", "B"].map(
    (letter) =>
      new Listing(letter, { point: (places) => this.editor.point(places), choose: (place) => this.goTo(place) }),
  );
  private kept: Kept;
  /** Of the work as it stands, with the first options. */
  private built: Build | undefined;
  private problems: readonly Problem[] = [];
  private building = new AbortController();

  constructor(kept: Kept) {
    this.kept = kept;
    byId("code-pane").append(...this.listings.map((listing) => listing.element));
    this.args.addEventListener("input", () =>
      this.keep({ ...this.kept, work: { ...this.work, args: this.args.value } }),
    );
    this.load(kept);
  }

  get work(): Work {
    return this.kept.work;
  }

  /** Takes the place of the present work, which is shelved if it has been edited. It never runs anything. */
  open(work: Work): void {
    if (this.kept.isEdited && !this.shelve()) return;
    tell(this.kept.isEdited ? "What you had before is in the Examples menu, under “Your earlier work”." : "");
    // A pane that is hidden would keep its old scrolling.
    this.views.show("code");
    this.load({ work, isEdited: false });
    this.views.show("source");
  }

  build(options: OptionSet, signal: AbortSignal, more = ""): Promise<Build | undefined> {
    return this.compiler.build({ files: this.work.files, options: `${optionsText(options)} ${more}` }, signal);
  }

  async run(): Promise<void> {
    const { files: sources, options, args } = this.work;
    this.views.show("run");
    const signal = this.pane.prepare("Compiling…");
    const build = this.built ?? (await this.build(options, signal));
    if (!build) return;
    const [file] = build.files;
    if (!file) {
      const items = problemsIn(build.diagnostics, sources).map((problem) => this.itemFor(problem));
      return this.pane.say(
        "Not run",
        element("h2", {}, "There is no program to run"),
        element("ul", { class: "problems" }, ...items),
      );
    }
    const words = (args.match(/("[^"]*"?|[^\s"])+/g) ?? []).map((word) => word.replaceAll('"', ""));
    const files = new Map(sources.map((source) => [source.name, bytesOf(source)]));
    this.pane.start({ name: file.path, bytes: file.bytes, target: build.target!, args: words, files });
  }

  async download(): Promise<void> {
    const build = this.built ?? (await this.build(this.work.options, new AbortController().signal));
    if (build?.files[0]) download(build.files[0]);
    else tell("There is nothing to download until the program compiles.");
  }

  /** The second set starts as the first, with the other goal. */
  toggleComparison(): void {
    const { options, compared } = this.work;
    this.change({ compared: compared ? undefined : { ...options, goal: options.goal ? "" : "/OC" } }, 0);
    this.listings[1]!.clear();
    this.showOptions();
    this.views.show("code");
  }

  swapOptions(): void {
    this.change({ options: this.work.compared!, compared: this.work.options }, 0);
    this.showOptions();
  }

  private shelve(): boolean {
    return shelve(this.work) || confirm("This browser has no room to keep your present work. Replace it anyway?");
  }

  private load(kept: Kept): void {
    this.keep(kept);
    [this.built, this.problems, this.args.value] = [undefined, [], kept.work.args];
    this.editor.forget();
    this.showFile(kept.work.files[0]!.name);
    this.showOptions();
    for (const listing of this.listings) listing.clear();
    this.pane.say("Not running", byId<HTMLTemplateElement>("invitation").content.cloneNode(true) as HTMLElement);
    this.buildAfter(0);
  }

  private keep(kept: Kept): void {
    this.kept = kept;
    byId("unkept").hidden = keepWork(kept);
  }

  private change(changes: Partial<Work>, pause = TYPING_PAUSE): void {
    this.keep({ work: { ...this.work, ...changes }, isEdited: this.kept.isEdited || "files" in changes });
    this.buildAfter(pause);
  }

  private changeFiles(files: readonly WorkFile[], shown: string, gone: readonly string[]): void {
    const losesText = gone.some((name) => !files.some(({ text }) => text === this.fileNamed(name)!.text));
    if (losesText && this.kept.isEdited && !this.shelve()) return;
    for (const name of gone) this.editor.forget(name);
    this.change({ files }, 0);
    this.showFile(shown);
  }

  private buildAfter(pause: number): void {
    this.building.abort();
    const { signal } = (this.building = new AbortController());
    this.built = undefined;
    document.body.dataset.busy = "true";
    setTimeout(() => signal.aborted || this.buildNow(signal), pause);
  }

  private async buildNow(signal: AbortSignal): Promise<void> {
    const { files, options, compared } = this.work;
    const first = await this.build(options, signal);
    if (!first) return;
    [this.built, this.problems] = [first, problemsIn(first.diagnostics, files)];
    this.listings[0]!.show(first, files[0]!.name);
    this.showProblems();
    const second = compared && (await this.build(compared, signal));
    if (signal.aborted) return;
    if (second) this.listings[1]!.show(second, files[0]!.name, first);
    document.body.dataset.busy = "false";
    this.markCode();
  }

  private fileNamed(name: string): WorkFile | undefined {
    return this.work.files.find((file) => file.name === name);
  }

  private showFile(name: string): void {
    this.editor.show(this.fileNamed(name)!);
    this.showProblems();
    this.markCode();
  }

  private showOptions(): void {
    const { options, compared } = this.work;
    this.bars[0].show(options);
    if (compared) this.bars[1].show(compared);
    byId("options-b").hidden = this.listings[1]!.element.hidden = !compared;
    byId("compare").ariaPressed = document.body.dataset.comparing = String(Boolean(compared));
  }

  private showProblems(): void {
    const { problems, built, editor } = this;
    const errors = problems.filter(({ severity }) => severity === "error");
    if (built) editor.annotate(problems, sizesByLine(built, editor.name));
    this.tabs.draw(new Set(errors.flatMap(({ place }) => place?.file ?? [])));
    byId("problems").replaceChildren(...problems.map((problem) => this.itemFor(problem)));
    byId("build-status").textContent = built ? describeProblems(problems) : "Compiling…";
    byId("source-pane").dataset.state = !built ? "starting" : errors.length > 0 ? "failed" : "running";
  }

  private itemFor(problem: Problem): HTMLElement {
    return problemItem(problem, (place) => {
      this.views.show("source");
      this.goTo(place, place.column);
      this.editor.focus();
    });
  }

  private goTo({ file, line }: Place, column?: number): void {
    if (!this.fileNamed(file)) return;
    if (file !== this.editor.name) this.showFile(file);
    this.editor.goTo(line, column);
  }

  /** Between an edit and its build, the code's lines are not the editor's. */
  private markCode(): void {
    if (this.built) for (const listing of this.listings) listing.mark(this.editor.place);
  }
}
