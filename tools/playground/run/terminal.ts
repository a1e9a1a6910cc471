// A console program's output, and a line for its input.
import { button, element } from "../dom.js";

/** In characters. Older output is dropped. */
const MOST_KEPT = 100_000;
/** In milliseconds. */
const FRAME = 16;
const CONTROL_SEQUENCE = /\x1b\[[\d;?]*[A-Za-z]|[\0\x07]/g;

type Kind = "output" | "errors" | "input";

/** Carries out returns and backspaces. */
function overtyped(text: string): string {
  return text.replace(CONTROL_SEQUENCE, "").replace(/[^\n]+/g, (line) => {
    if (!/[\r\b]/.test(line)) return line;
    const cells: string[] = [];
    let column = 0;
    for (const character of line) {
      if (character === "\r") column = 0;
      else if (character === "\b") column = Math.max(0, column - 1);
      else cells[column++] = character;
    }
    return cells.join("");
  });
}

export class Terminal {
  private readonly log = element("pre", { role: "log", tabindex: "0", "aria-label": "The program's output" });
  private readonly line = element("input", {
    "aria-label": "The program's input",
    placeholder: "Type input here",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  });
  private readonly end = button({ title: "Ctrl+D" }, () => this.close(), "End input");
  private readonly form = element("form", {}, this.line, this.end);
  readonly element = element("div", { class: "terminal" }, this.log, this.form);
  private pieces: { kind: Kind; text: string }[] = [];
  private length = 0;
  private isDue = false;
  private nextDraw = 0;
  /** Takes no text at the end of the input. */
  private send: ((text: string) => void) | undefined;

  constructor() {
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.enter(`${this.line.value}\n`);
    });
    this.line.addEventListener("keydown", (event) => {
      if (!event.ctrlKey || event.key !== "d") return;
      event.preventDefault();
      this.close();
    });
    this.line.addEventListener("paste", (event) => this.paste(event));
  }

  open(send: (text: string) => void, signal: AbortSignal): void {
    [this.pieces, this.length, this.line.value] = [[], 0, ""];
    this.log.replaceChildren();
    this.allowInput(send);
    signal.addEventListener("abort", () => this.allowInput(undefined));
  }

  focus(): void {
    this.line.focus();
  }

  write(kind: Kind, text: string): void {
    if (this.pieces.at(-1)?.kind === kind) this.pieces.at(-1)!.text += text;
    else this.pieces.push({ kind, text });
    this.length += text.length;
    if (!this.isDue) setTimeout(() => this.draw(), this.nextDraw - performance.now());
    this.isDue = true;
  }

  private allowInput(send: Terminal["send"]): void {
    this.send = send;
    if (!send && this.form.contains(document.activeElement)) this.log.focus();
    this.form.hidden = !send;
  }

  private enter(text: string): void {
    this.line.value = "";
    this.write("input", text);
    this.send?.(text);
  }

  /** A field would join the lines. */
  private paste(event: ClipboardEvent): void {
    const pasted = event.clipboardData?.getData("text").replace(/\r\n?/g, "\n") ?? "";
    if (!pasted.includes("\n")) return;
    event.preventDefault();
    const { value, selectionStart, selectionEnd } = this.line;
    const text = value.slice(0, selectionStart!) + pasted + value.slice(selectionEnd!);
    const end = text.lastIndexOf("\n") + 1;
    this.enter(text.slice(0, end));
    this.line.value = text.slice(end);
  }

  private close(): void {
    if (this.line.value) this.enter(this.line.value);
    this.send?.("");
    this.allowInput(undefined);
  }

  private trim(): void {
    let dropped = 0;
    while (this.length > MOST_KEPT) {
      const piece = this.pieces[dropped]!;
      const cut = Math.min(piece.text.length, this.length - MOST_KEPT);
      piece.text = piece.text.slice(cut);
      this.length -= cut;
      if (piece.text === "") dropped++;
    }
    this.pieces.splice(0, dropped);
  }

  private draw(): void {
    const start = performance.now();
    this.isDue = false;
    this.trim();
    const { log } = this;
    const follows = log.scrollHeight - log.scrollTop - log.clientHeight < 40;
    const spans = document.createDocumentFragment();
    for (const { kind, text } of this.pieces) spans.append(element("span", { class: kind }, overtyped(text)));
    log.replaceChildren(spans);
    const { scrollHeight } = log;
    if (follows) log.scrollTop = scrollHeight;
    // Laying out a long text must leave most of the time for more output, and for Stop.
    this.nextDraw = performance.now() + Math.max(FRAME, 3 * (performance.now() - start));
  }
}
