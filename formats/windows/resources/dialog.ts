import { fail } from "../../../core/index.js";
import { CLASSES, readClass, readControlClass, type ClassWarner } from "./classes.js";
import { fitShort, type Script } from "./script.js";
import { Writer, type ResourceId } from "./writer.js";

const [VISIBLE_CHILD, TAB_STOP, GROUP, BORDER] = [0x50000000, 0x10000, 0x20000, 0x800000];
const [POPUP_WINDOW, HAS_CAPTION, HAS_FONT] = [0x80880000, 0xc00000, 0x40];
const DEFAULT_CHARSET = 1;

/** `CONTROL` has no class of its own. */
interface ControlKind {
  readonly className?: number;
  readonly style: number;
}

const button = (style: number): ControlKind => ({ className: CLASSES.BUTTON, style });
const label = (style: number): ControlKind => ({ className: CLASSES.STATIC, style });
const ICON = label(3);
const CONTROLS: Readonly<Record<string, ControlKind>> = {
  CONTROL: { style: 0 },
  LTEXT: label(GROUP),
  CTEXT: label(GROUP | 1),
  RTEXT: label(GROUP | 2),
  ICON,
  PUSHBUTTON: button(TAB_STOP),
  DEFPUSHBUTTON: button(TAB_STOP | 1),
  CHECKBOX: button(TAB_STOP | 2),
  AUTOCHECKBOX: button(TAB_STOP | 3),
  RADIOBUTTON: button(4),
  STATE3: button(TAB_STOP | 5),
  AUTO3STATE: button(TAB_STOP | 6),
  GROUPBOX: button(7),
  AUTORADIOBUTTON: button(9),
  PUSHBOX: button(TAB_STOP | 10),
  EDITTEXT: { className: CLASSES.EDIT, style: TAB_STOP | BORDER },
  LISTBOX: { className: CLASSES.LISTBOX, style: BORDER | 1 },
  SCROLLBAR: { className: CLASSES.SCROLLBAR, style: 0 },
  COMBOBOX: { className: CLASSES.COMBOBOX, style: 0 },
};

function readBox(script: Script, sizeIsOptional = false): number[] {
  const corner = [script.comma().short(), script.comma().short()];
  const hasSize = !sizeIsOptional || script.peek() === ",";
  return hasSize ? [...corner, script.comma().short(), script.comma().short()] : [...corner, 0, 0];
}

function readControl(script: Script, extended: boolean, out: Writer, warn: ClassWarner): void {
  const { position } = script;
  const kind = script.choose(CONTROLS) ?? script.expected("a control");
  const hasText = [undefined, CLASSES.BUTTON, CLASSES.STATIC].includes(kind.className);
  const text = !hasText ? "" : script.atString() ? script.text() : script.id();
  const id = script.comma().number();
  const className = kind.className ?? readControlClass(script.comma(), warn);
  let style = VISIBLE_CHILD | kind.style;
  if (kind.className === undefined) style = script.comma().number(style);
  const box = readBox(script, kind === ICON);
  if (kind.className !== undefined) style = script.optional(style);
  const extendedStyle = script.optional();
  const helpId = extended ? script.optional() : 0;
  const data = extended && script.atBlock() ? script.data() : [];
  out.align();
  if (extended)
    out
      .dwords(helpId, extendedStyle, style)
      .words(...box)
      .dwords(id);
  else out.dwords(style, extendedStyle).words(...box, fitShort(id, position));
  out.id(className).id(text).words(fitShort(data.length, position)).bytes(data);
}

function readFont(script: Script, extended: boolean): Uint8Array {
  const font = new Writer().words(script.short());
  const face = script.comma().text();
  const [weight, italic] = [script.optional(), script.optional()];
  const charset = script.peek() === "," ? script.optional() : DEFAULT_CHARSET;
  if (extended) font.words(weight).bytes([italic, charset]);
  return font.text(face).result;
}

/** `readCommon` takes a statement that any resource may have, and says whether there was one. */
export function readDialog(
  script: Script,
  extended: boolean,
  readCommon: () => boolean,
  warn: ClassWarner,
): Uint8Array {
  const { position } = script;
  const box = readBox(script);
  const helpId = extended ? script.optional() : 0;
  let [style, extendedStyle] = [POPUP_WINDOW, 0];
  let [menu, className]: [ResourceId, ResourceId] = ["", ""];
  let caption: string | undefined;
  let font: Uint8Array | undefined;
  while (!script.atBlock()) {
    if (script.accept("STYLE")) style = script.number();
    else if (script.accept("EXSTYLE")) extendedStyle = script.number();
    else if (script.accept("CAPTION")) caption = script.text();
    else if (script.accept("MENU")) menu = script.id();
    else if (script.accept("CLASS")) className = readClass(script, warn);
    else if (script.accept("FONT")) font = readFont(script, extended);
    else if (!readCommon()) script.expected("STYLE, EXSTYLE, CAPTION, MENU, CLASS, FONT or BEGIN");
  }
  style = (font ? style | HAS_FONT : style & ~HAS_FONT) | (caption === undefined ? 0 : HAS_CAPTION);
  const out = new Writer();
  if (extended) out.words(1, 0xffff).dwords(helpId, extendedStyle, style);
  else out.dwords(style, extendedStyle);
  const countAt = out.length;
  out
    .words(0, ...box)
    .id(menu)
    .id(className)
    .text(caption ?? "")
    .bytes(font ?? []);
  let count = 0;
  script.block(() => {
    if (++count > 0xffff) fail("a dialog can have at most 65535 controls", position);
    readControl(script, extended, out, warn);
  });
  out.setWord(countAt, count);
  return out.result;
}
