// The row of files above the editor, and all that adds, renames or removes one.
import { button, byId, element } from "../dom.js";
import { fileFrom } from "../work/file-bytes.js";
import { faultInName, MOST_FILES, type WorkFile } from "../work/work.js";
import { tell } from "./messages.js";
import { offerArrows, setChosen } from "./tabs.js";

export interface FileListener {
  files(): readonly WorkFile[];
  shown(): WorkFile;
  show(name: string): void;
  /** The editor has no more use for what it held of the files that are `gone`. */
  change(files: readonly WorkFile[], shown: string, gone: readonly string[]): void;
}

const MOST_MEGABYTES = 2;

export class FileTabs {
  private readonly list = byId("files");
  private readonly dialog = byId<HTMLDialogElement>("file-dialog");
  private readonly name = byId<HTMLInputElement>("file-name");
  private readonly isMain = byId<HTMLInputElement>("file-main");
  /** Undefined while the dialog is for a new file. */
  private subject: WorkFile | undefined;

  constructor(private readonly listener: FileListener) {
    const picker = byId<HTMLInputElement>("picker");
    offerArrows(this.list);
    byId("new-file").addEventListener("click", () => this.ask(undefined));
    byId("edit-file").addEventListener("click", () => this.ask(listener.shown()));
    byId("open-files").addEventListener("click", () => picker.click());
    byId("file-delete").addEventListener("click", () => this.remove());
    picker.addEventListener("change", () => void this.open([...picker.files!]).finally(() => (picker.value = "")));
    this.name.addEventListener("input", () => this.name.setCustomValidity(""));
    this.dialog.addEventListener("submit", (event) => this.accept() || event.preventDefault());
    this.takeDrops();
  }

  draw(withErrors: ReadonlySet<string>): void {
    const files = this.listener.files();
    const hadFocus = this.list.contains(document.activeElement);
    const tabs = files.map(({ name }, index) => {
      const badge = index === 0 && files.length > 1 && element("small", {}, "main");
      const tab = button(
        { role: "tab", class: withErrors.has(name) ? "error" : "" },
        () => this.listener.show(name),
        name,
        badge,
      );
      setChosen(tab, name === this.listener.shown().name);
      return tab;
    });
    this.list.replaceChildren(...tabs);
    const chosen = tabs.find(({ tabIndex }) => tabIndex === 0)!;
    chosen.scrollIntoView({ block: "nearest", inline: "nearest" });
    if (hadFocus) chosen.focus();
  }

  private ask(file: WorkFile | undefined): void {
    const files = this.listener.files();
    if (!file && files.length >= MOST_FILES) return tell(`The playground holds at most ${MOST_FILES} files.`);
    this.subject = file;
    this.name.value = file?.name ?? "";
    this.name.setCustomValidity("");
    this.isMain.checked = this.isMain.disabled = file === files[0];
    byId("file-title").textContent = file ? "Rename or delete the file" : "New file";
    byId("file-delete").hidden = !file || files.length === 1;
    this.dialog.showModal();
    this.name.select();
  }

  private accept(): boolean {
    const { subject, listener } = this;
    const file = { text: "", ...subject, name: this.name.value.trim() };
    const others = listener.files().filter((each) => each !== subject);
    this.name.setCustomValidity(faultInName(file.name, others) ?? "");
    if (!this.name.reportValidity()) return false;
    const index = this.isMain.checked ? 0 : subject ? listener.files().indexOf(subject) : others.length;
    listener.change(
      others.toSpliced(index, 0, file),
      file.name,
      subject && subject.name !== file.name ? [subject.name] : [],
    );
    return true;
  }

  private remove(): void {
    const others = this.listener.files().filter((each) => each !== this.subject);
    this.dialog.close();
    this.listener.change(others, others[0]!.name, [this.subject!.name]);
  }

  /** One with a `main` becomes the main file, and one with a name that is there replaces that file. */
  private async open(picked: readonly File[]): Promise<void> {
    const opened: WorkFile[] = [];
    for (const file of picked) {
      const isLarge = file.size > MOST_MEGABYTES << 20;
      const fault = isLarge ? `It is larger than ${MOST_MEGABYTES} MB.` : faultInName(file.name, opened);
      const bytes = fault ? undefined : await file.arrayBuffer().catch(() => undefined);
      if (!bytes) return tell(`${file.name} cannot be opened. ${fault ?? "It is a folder, or cannot be read."}`);
      opened.push(fileFrom(file.name, new Uint8Array(bytes)));
    }
    if (opened.length === 0) return;
    const gone = this.listener.files().filter(({ name }) => faultInName(name, opened));
    const main = opened.find(
      ({ text, encoding }) => encoding !== "binary" && /\bmain\s*\(\s*[^)]*\)\s*[^\s;]/.test(text),
    );
    const rest = [
      ...this.listener.files().filter((file) => !gone.includes(file)),
      ...opened.filter((file) => file !== main),
    ];
    const files = main ? [main, ...rest] : rest;
    if (files.length > MOST_FILES) return tell(`The playground holds at most ${MOST_FILES} files.`);
    this.listener.change(
      files,
      (main ?? opened[0]!).name,
      gone.map(({ name }) => name),
    );
  }

  private takeDrops(): void {
    const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes("Files") ?? false;
    addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
    const drop = (event: DragEvent): void => {
      if (!hasFiles(event)) return;
      event.preventDefault();
      event.stopPropagation();
      void this.open([...event.dataTransfer!.files]);
    };
    addEventListener("drop", drop, { capture: true });
  }
}
