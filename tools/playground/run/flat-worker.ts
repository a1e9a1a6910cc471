// Runs a 32-bit x86 program in v86, with the system calls that --run gives it.
import { boot, type Emulator, type Machine, runFlat } from "../../../cli/run/portable-flat.js";
import { cannotLoad } from "./program.js";
import { serve } from "./streams.js";

declare function importScripts(address: string): void;

async function loadEmulator(): Promise<Emulator> {
  try {
    importScripts("v86/libv86.js");
    const module = await WebAssembly.compile(await (await fetch("v86/v86.wasm")).arrayBuffer());
    return {
      V86: (self as unknown as Emulator).V86,
      instantiate: async (imports) => (await WebAssembly.instantiate(module, imports as WebAssembly.Imports)).exports,
    };
  } catch {
    throw cannotLoad("the x86 emulator");
  }
}

serve(async ({ bytes, args, target: { origin } }, streams) => {
  const emulator = await loadEmulator();
  let machine: Machine;
  let isWaiting = false;
  // The program asks again and again, so the machine rests until there is an answer.
  const rest = async (): Promise<void> => {
    isWaiting = true;
    await Promise.all([machine.stop(), streams.input()]);
    isWaiting = false;
    machine.run();
  };
  const read = (length: number): Uint8Array | undefined => {
    const input = isWaiting ? undefined : streams.read(length);
    if (!input && !isWaiting) void rest();
    return input;
  };
  const start = async (memorySize: number): Promise<Machine> => {
    machine = await boot(emulator, memorySize);
    streams.started();
    return machine;
  };
  const [result] = await runFlat(
    start,
    [{ bytes, args, origin, streams: { read, write: streams.write.bind(streams) } }],
    0,
  );
  return { exitCode: result!.exitCode, fault: result!.fault };
});
