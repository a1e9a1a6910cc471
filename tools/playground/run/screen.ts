// A DOS program's screen, which takes its keys and its mouse.
import type { DosBox } from "../../../cli/run/portable.js";
import { element } from "../dom.js";
import { Keyboard } from "./keyboard.js";

/** DOS's numbers for the left, middle and right buttons. */
const BUTTONS = [0, 2, 1];

export class Screen {
  private readonly canvas = element("canvas", {
    tabindex: "0",
    role: "application",
    "aria-label": "The program's screen",
  });
  private readonly transcript = element("pre", { class: "transcript unseen", role: "log" });
  private readonly keyboard = new Keyboard(this.canvas);
  readonly element = element(
    "div",
    { class: "screen" },
    element("div", { class: "glass" }, this.canvas),
    element("p", { class: "hint" }, "Click the screen to give it the keyboard. Shift+Tab leaves it."),
    this.keyboard.element,
    this.transcript,
  );
  private frame: { rgb: Uint8Array; width: number; height: number } | undefined;
  private isDue = false;
  private isRevealed = false;

  constructor() {
    const { canvas } = this;
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("pointerdown", ({ pointerId }) => canvas.setPointerCapture(pointerId));
    for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel"] as const)
      canvas.addEventListener(type, (event) => this.point(event));
  }

  clear(): void {
    [this.frame, this.isRevealed] = [undefined, false];
    this.canvas.getContext("2d")!.reset();
    this.describe("");
  }

  focus(): void {
    this.canvas.focus();
  }

  connect(box: DosBox, signal: AbortSignal): void {
    signal.addEventListener("abort", () => (this.keyboard.box = undefined));
    this.keyboard.box = box;
    box.events().onFrame((rgb) => {
      this.frame = { rgb, width: box.width(), height: box.height() };
      this.drawSoon();
    });
  }

  reveal(): void {
    this.isRevealed = true;
    this.drawSoon();
  }

  /** Gives a screen reader what the program has printed. */
  describe(text: string): void {
    this.transcript.textContent = text;
  }

  private drawSoon(): void {
    if (!this.isDue) requestAnimationFrame(() => this.draw());
    this.isDue = true;
  }

  private draw(): void {
    this.isDue = false;
    if (!this.frame || !this.isRevealed) return;
    const { rgb, width, height } = this.frame;
    const picture = new ImageData(width, height);
    const { data } = picture;
    for (let from = 0, to = 0; to < data.length;) {
      data[to++] = rgb[from++]!;
      data[to++] = rgb[from++]!;
      data[to++] = rgb[from++]!;
      data[to++] = 255;
    }
    if (this.canvas.width !== width || this.canvas.height !== height) Object.assign(this.canvas, { width, height });
    // Large pixels look right with sharp edges, and small ones would come out uneven.
    this.canvas.classList.toggle("coarse", this.canvas.clientWidth * devicePixelRatio >= 1.5 * width);
    this.canvas.getContext("2d")!.putImageData(picture, 0, 0);
  }

  private point({ clientX, clientY, button, buttons }: PointerEvent): void {
    const { box } = this.keyboard;
    const { left, top, width, height } = this.canvas.getBoundingClientRect();
    const within = (share: number): number => Math.min(1, Math.max(0, share));
    box?.sendMouseMotion(within((clientX - left) / width), within((clientY - top) / height));
    // A second button comes as a move, so the event's type does not say which way it went.
    const number = BUTTONS[button];
    if (number !== undefined) box?.sendMouseButton(number, Boolean(buttons & (1 << number)));
  }
}
