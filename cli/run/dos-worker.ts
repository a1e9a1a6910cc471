// Holds DOSBox in a thread of its own, because the emulator sets globals and a program may never end.
import { createRequire } from "node:module";
import path from "node:path";
import { parentPort, workerData } from "node:worker_threads";
import { MARK, type DosBatch, type DosEvent } from "./dos-protocol.js";

interface FileNode {
  readonly name: string;
  readonly nodes: readonly FileNode[] | null;
}

interface DosBox {
  events(): {
    onStdout(listener: (text: string) => void): void;
    onMessage(listener: (type: string, text: string) => void): void;
  };
  fsTree(): Promise<FileNode>;
  fsReadFile(path: string): Promise<Uint8Array>;
}

interface Emulators {
  pathPrefix: string;
  readonly version: string;
  dosboxNode(files: readonly object[]): Promise<DosBox>;
}

const CONFIGURATION = "[cpu]\ncycles=max\n[mixer]\nnosound=true\n[autoexec]\n@mount c .\n@c:\n@RUN.BAT\n";

function send(event: DosEvent): void {
  parentPort!.postMessage(event);
}

function pathsUnder({ nodes }: FileNode, prefix = ""): string[] {
  return (nodes ?? []).flatMap((node) =>
    node.nodes ? pathsUnder(node, `${prefix}${node.name}/`) : prefix + node.name,
  );
}

async function emulate({ library, drive }: DosBatch): Promise<void> {
  createRequire(library)(library);
  const { emulators } = globalThis as unknown as { emulators: Emulators };
  emulators.pathPrefix = path.dirname(library) + path.sep;
  const box = await emulators.dosboxNode([
    { dosboxConf: CONFIGURATION, jsdosConf: { version: emulators.version } },
    // Copied, because the emulator takes a view's whole buffer.
    ...drive.map(([name, contents]) => ({ path: name, contents: new Uint8Array(contents) })),
  ]);
  box.events().onMessage((_, text) => /panic/.test(text) && send({ kind: "crash" }));
  box.events().onStdout((text) => send(text.includes(MARK) ? { kind: "mark" } : { kind: "screen", text }));
  parentPort!.on("message", async () => {
    const files: [string, Uint8Array][] = [];
    for (const name of pathsUnder(await box.fsTree())) files.push([name, await box.fsReadFile(name)]);
    send({ kind: "files", files });
  });
}

void emulate(workerData as DosBatch);
