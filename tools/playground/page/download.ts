import type { OutputFile } from "cmmc/browser";
import { element } from "../dom.js";

/** In milliseconds. The browser must have begun to read the file before its address is given up. */
const KEPT_FOR = 60_000;

export function download({ path, bytes }: OutputFile): void {
  const href = URL.createObjectURL(new Blob([bytes as Uint8Array<ArrayBuffer>], { type: "application/octet-stream" }));
  element("a", { href, download: path.split(/[/\\]/).at(-1)! }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_FOR);
}
