// The 32-bit cases that WebAssembly cannot express. Each must be refused at a line of its own, with this message.
export const WASM_REFUSALS: { reason: string; message: RegExp; cases: string[] }[] = [];
