// Loads DOSBox from files of its own, at the first run. None of its code is in our bundles.
import { type DosBox, type DriveFiles, startingFiles } from "../../../cli/run/portable.js";
import { cannotLoad } from "./program.js";

type Handler = (name: string, props: object) => void;

interface Emulators {
  readonly version: string;
  backend(files: readonly object[], transport: object): Promise<DosBox>;
}

let loading: Promise<[Emulators, WebAssembly.Module]> | undefined;

function loadScript(): Promise<Emulators> {
  return new Promise((resolve, onerror) => {
    const onload = (): void => resolve((window as unknown as { emulators: Emulators }).emulators);
    document.head.append(
      Object.assign(document.createElement("script"), { src: "emulators/emulators.js", onload, onerror }),
    );
  });
}

/** Not as a stream, which would need the server to know the file's type. */
async function loadModule(): Promise<WebAssembly.Module> {
  return WebAssembly.compile(await (await fetch("emulators/wdosbox.wasm")).arrayBuffer());
}

/** The worker is our own, because the package's way to stop waits for an answer that a broken machine never gives. */
export async function startDosBox(drive: DriveFiles, signal: AbortSignal): Promise<DosBox> {
  const [emulators, module] = await (loading ??= Promise.all([loadScript(), loadModule()])).catch(() => {
    loading = undefined;
    throw cannotLoad("the DOS emulator");
  });
  signal.throwIfAborted();
  const worker = new Worker("emulators/wdosbox.js");
  signal.addEventListener("abort", () => worker.terminate());
  const sessionId = "playground";
  return new Promise((resolve, reject) => {
    const transport = {
      sessionId,
      net: null,
      sendMessageToServer: (name: string, props: object, transfer: Transferable[] = []) =>
        worker.postMessage({ name, props }, transfer),
      initMessageHandler(handle: Handler) {
        worker.onmessage = ({ data }) => handle(data?.name, data?.props);
        worker.onerror = ({ message }) => {
          reject(cannotLoad("the DOS emulator"));
          handle("ws-err", { sessionId, tag: "panic", message });
        };
      },
    };
    emulators.backend(startingFiles(drive, emulators.version, { hasSound: true }), transport).then(resolve, reject);
    transport.sendMessageToServer("wc-install", { module, sessionId });
  });
}
