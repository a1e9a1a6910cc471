// The window class of a dialog or a control. Windows makes no dialog at all if one of them does not exist.
import { didYouMean, fail } from "../../../core/index.js";
import type { Compilation, Position } from "../../../core/index.js";
import { constantNamed, TABLES } from "../api/tables.js";
import type { Script } from "./script.js";
import type { ResourceId } from "./writer.js";

export const CLASSES = { BUTTON: 0x80, EDIT: 0x81, STATIC: 0x82, LISTBOX: 0x83, SCROLLBAR: 0x84, COMBOBOX: 0x85 };
/** How the headers spell their names for classes. */
const CLASS_CONSTANT = /^WC_|_CLASS[AW]?$|CLASSNAME[AW]?$/;

export type ClassWarner = (message: string, position: Position) => void;

export function warnerOfBareClass({ diagnostics }: Compilation): ClassWarner {
  const help = "a resource script has an undefined name where a window class belongs";
  const kind = diagnostics.declareWarning({ number: 43, name: "bare-window-class", help, shown: "always" });
  return (message, position) => diagnostics.warn(kind, message, position);
}

export function readClass(script: Script, warn: ClassWarner): ResourceId {
  const { position } = script;
  const name = script.peekName();
  if (!name) return script.atString() ? script.text() : script.short();
  const constant = constantNamed(name);
  if (typeof constant === "number") return script.short();
  if (constant && script.take()) return constant.split('"')[1]!;
  if (CLASS_CONSTANT.test(name))
    fail(`'${name}' is not defined${didYouMean(name, TABLES.constants.names())}`, position);
  if (!Object.hasOwn(CLASSES, name.toUpperCase())) {
    warn(
      `'${name}' is not defined, so it is taken for the name of a window class; put it in quotes if it is one`,
      position,
    );
  }
  return script.id();
}

/** The six oldest classes have numbers. */
export function readControlClass(script: Script, warn: ClassWarner): ResourceId {
  const name = readClass(script, warn);
  return CLASSES[String(name).toUpperCase() as keyof typeof CLASSES] ?? name;
}
