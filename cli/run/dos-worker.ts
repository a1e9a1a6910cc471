// Holds DOSBox in a thread of its own, because the emulator sets globals and a program may never end.
import { createRequire } from "node:module";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { type DosBox, type FileNode, onCrash, startingFiles, takeSignals } from "./dos-box.js";
import { MARK } from "./dos-drive.js";
import type { DosBatch, DosEvent } from "./dos-protocol.js";
import type { Stroke } from "./keys.js";
import { pngOf } from "./png.js";

interface Emulators {
  pathPrefix: string;
  readonly version: string;
  dosboxNode(files: readonly object[]): Promise<DosBox>;
}

/** In milliseconds. */
const [LOOK_EVERY, KEY_HELD] = [20, 40];
/** A program that reads the keyboard's port never asks for a key, and gets the next after this many looks. */
const PATIENCE = 25;

function send(event: DosEvent): void {
  parentPort!.postMessage(event);
}

function pathsUnder({ nodes }: FileNode, prefix = ""): string[] {
  return (nodes ?? []).flatMap((node) =>
    node.nodes ? pathsUnder(node, `${prefix}${node.name}/`) : prefix + node.name,
  );
}

async function type(box: DosBox, stroke: Stroke): Promise<void> {
  if (typeof stroke === "number") return pause(stroke);
  for (const code of stroke) box.sendKeyEvent(code, true);
  await pause(KEY_HELD);
  for (const code of stroke.toReversed()) box.sendKeyEvent(code, false);
}

/** Passes on the launcher's signals, and types each key when the program is ready for it. */
async function watch(box: DosBox, strokes: Stroke[]): Promise<void> {
  for (let looks = 0; ; looks++) {
    await pause(LOOK_EVERY);
    const signals = await takeSignals(box);
    for (const signal of signals) send(signal === "ENDED" ? { kind: "mark" } : { kind: "signal", signal });
    if (strokes.length === 0 || (looks < PATIENCE && !signals.includes("READY"))) continue;
    while (typeof strokes[0] === "number") await type(box, strokes.shift()!);
    await type(box, strokes.shift() ?? []);
    looks = 0;
  }
}

/** Gives a function that makes a picture of the latest frame. */
function follow(box: DosBox): () => Uint8Array | undefined {
  let latest: Parameters<typeof pngOf>[0] | undefined;
  box.events().onFrame((rgb) => (latest = { rgb, width: box.width(), height: box.height() }));
  return () => latest && pngOf(latest);
}

async function emulate({ library, drive, isWatched, screen }: DosBatch): Promise<void> {
  createRequire(library)(library);
  const { emulators } = globalThis as unknown as { emulators: Emulators };
  emulators.pathPrefix = path.dirname(library) + path.sep;
  const box = await emulators.dosboxNode(startingFiles(drive, emulators.version));
  const photograph = screen && follow(box);
  let watching: Promise<void> | undefined;
  onCrash(box, () => send({ kind: "crash" }));
  box.events().onStdout((text) => {
    // A program that has the screen ends with a signal, so nothing that it prints is a mark.
    if (!text.includes(MARK) || (screen && watching)) return send({ kind: "screen", text });
    send({ kind: "mark" });
    if (isWatched) watching ??= watch(box, [...(screen?.strokes ?? [])]);
  });
  parentPort!.on("message", async () => {
    const screenshot = photograph?.();
    const files: [string, Uint8Array][] = [];
    for (const name of pathsUnder(await box.fsTree())) {
      if (name === "GRAPHICS") send({ kind: "signal", signal: name });
      // Of the files in the root only the signals, which come and go, have no extension.
      if (/[./]/.test(name)) files.push([name, await box.fsReadFile(name)]);
    }
    send({ kind: "files", files, screenshot });
  });
}

void emulate(workerData as DosBatch);
