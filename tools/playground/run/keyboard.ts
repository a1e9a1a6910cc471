// Passes keys to DOSBox: those of a real keyboard by their places, and those of a phone by their characters.
import { type DosBox, keysFor, NAMED_KEYS } from "../../../cli/run/portable.js";
import { button, element } from "../dom.js";

// prettier-ignore
const CHARACTERS: Readonly<Record<string, string>> = {
  Backquote: "`", Minus: "-", Equal: "=", BracketLeft: "[", BracketRight: "]", Backslash: "\\", Semicolon: ";",
  Quote: "'", Comma: ",", Period: ".", Slash: "/",
};
// prettier-ignore
const OTHER_KEYS: Readonly<Record<string, number>> = {
  Escape: 256, CapsLock: 280, ScrollLock: 281, NumLock: 282, Pause: 284, NumpadDecimal: 330, NumpadDivide: 331,
  NumpadMultiply: 332, NumpadSubtract: 333, NumpadAdd: 334, NumpadEnter: 335, ShiftLeft: 340, ControlLeft: 341,
  AltLeft: 342, ShiftRight: 344, ControlRight: 345, AltRight: 346,
};
const NUMPAD_0 = 320;
// prettier-ignore
const ON_SCREEN = [
  ["esc", "Esc"], ["space", "Space"], ["enter", "Enter"], ["left", "←"], ["up", "↑"], ["down", "↓"], ["right", "→"],
] as const;
/** In milliseconds. */
const KEY_HELD = 30;

function numberOf(code: string): number | undefined {
  if (/^Numpad\d$/.test(code)) return NUMPAD_0 + Number(code.at(-1));
  const character = /^(Key|Digit).$/.test(code) ? code.at(-1)!.toLowerCase() : CHARACTERS[code];
  return character ? keysFor(character)![0] : (OTHER_KEYS[code] ?? NAMED_KEYS[code.replace("Arrow", "").toLowerCase()]);
}

export class Keyboard {
  box: DosBox | undefined;
  /** The keys that a phone lacks. */
  readonly element = element("div", { class: "keys", role: "group", "aria-label": "Keys" });
  private readonly held = new Set<number>();
  private typing = Promise.resolve();

  constructor(screen: HTMLElement) {
    screen.addEventListener("keydown", (event) => this.pass(event, true));
    screen.addEventListener("keyup", (event) => this.pass(event, false));
    screen.addEventListener("blur", () => this.held.forEach((key) => this.send(key, false)));
    this.element.append(this.textField(), ...ON_SCREEN.map(([name, label]) => this.keyButton(name, label)));
  }

  private send(key: number, isPressed: boolean): void {
    this.held[isPressed ? "add" : "delete"](key);
    this.box?.sendKeyEvent(key, isPressed);
  }

  private pass(event: KeyboardEvent, isPressed: boolean): void {
    const { code, key, shiftKey, ctrlKey, metaKey } = event;
    // These stay the page's: the way out of the screen, Run and Stop.
    const isPages = metaKey || (shiftKey && key === "Tab") || (ctrlKey && (key === "Enter" || key === "."));
    const number = numberOf(code);
    if (!this.box || number === undefined || (isPages && isPressed)) return;
    event.preventDefault();
    this.send(number, isPressed);
  }

  private type(keys: readonly number[]): void {
    this.typing = this.typing.then(async () => {
      for (const key of keys) this.send(key, true);
      await new Promise((resolve) => setTimeout(resolve, KEY_HELD));
      for (const key of keys.toReversed()) this.send(key, false);
    });
  }

  private keyButton(name: string, label: string): HTMLElement {
    const key = NAMED_KEYS[name]!;
    const made = button({ "aria-label": name }, () => {}, label);
    // A click with no detail comes from a keyboard or a screen reader, and has no pointer.
    made.addEventListener("click", ({ detail }) => detail === 0 && this.type([key]));
    made.addEventListener("pointerdown", (event) => {
      event.preventDefault();
      made.setPointerCapture(event.pointerId);
      this.send(key, true);
    });
    made.addEventListener("lostpointercapture", () => this.send(key, false));
    return made;
  }

  /** A phone shows its keyboard only for a field. */
  private textField(): HTMLElement {
    const label = "Type here";
    const field = element("input", {
      placeholder: label,
      "aria-label": label,
      autocapitalize: "off",
      autocomplete: "off",
    });
    field.addEventListener("keydown", ({ key }) => {
      if (key === "Enter" || key === "Backspace") this.type([NAMED_KEYS[key.toLowerCase()]!]);
    });
    field.addEventListener("input", () => {
      for (const character of field.value) this.type(keysFor(character) ?? []);
      field.value = "";
    });
    return field;
  }
}
