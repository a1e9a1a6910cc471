// What is used of the package `emulators`, under Node and in a browser. None of its code is bundled.
import type { DriveFiles } from "./dos-drive.js";

export interface FileNode {
  readonly name: string;
  readonly nodes: readonly FileNode[] | null;
}

export interface DosBox {
  events(): {
    onStdout(listener: (text: string) => void): void;
    onMessage(listener: (type: string, text: string) => void): void;
    /** Three bytes for each pixel, in an array that is used again. */
    onFrame(listener: (rgb: Uint8Array) => void): void;
    onSoundPush(listener: (samples: Float32Array) => void): void;
  };
  width(): number;
  height(): number;
  soundFrequency(): number;
  sendKeyEvent(code: number, isPressed: boolean): void;
  /** Both run from 0 to 1. */
  sendMouseMotion(x: number, y: number): void;
  sendMouseButton(button: number, isPressed: boolean): void;
  fsTree(): Promise<FileNode>;
  fsReadFile(path: string): Promise<Uint8Array>;
  /** Says whether there was such a file. Only one call may be under way. */
  fsDeleteFile(path: string): Promise<boolean>;
}

/** The launcher's: the program has a clear screen, has set a graphical mode, asks for a key, or has ended. */
const SIGNALS = ["STARTED", "GRAPHICS", "READY", "ENDED"] as const;
export type Signal = (typeof SIGNALS)[number];

/** What the emulator is started with. `version` is its own. */
export function startingFiles(drive: DriveFiles, version: string, { hasSound = false } = {}): object[] {
  const dosboxConf = `[cpu]\ncycles=max\n[mixer]\nnosound=${!hasSound}\n[autoexec]\n@mount c .\n@c:\n@RUN.BAT\n`;
  // Copied, because the emulator takes a view's whole buffer.
  const files = drive.map(([path, contents]) => ({ path, contents: new Uint8Array(contents) }));
  return [{ dosboxConf, jsdosConf: { version } }, ...files];
}

/** Gives the signals that have come since the last call. */
export async function takeSignals(box: DosBox): Promise<Signal[]> {
  const taken: Signal[] = [];
  for (const signal of SIGNALS) if (await box.fsDeleteFile(signal)) taken.push(signal);
  return taken;
}

export function onCrash(box: DosBox, listener: () => void): void {
  box.events().onMessage((_, text) => /panic/.test(text) && listener());
}
