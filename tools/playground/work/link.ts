// A link carries the work after its #, which a browser never sends to the server.
import { fromBase64, toBase64 } from "./file-bytes.js";
import { type Work, workIn } from "./work.js";

const PREFIX = "#program=";
const MOST_MEGABYTES = 8;
/** Chromium takes no longer address. */
const LONGEST = 2_000_000;

export const carriesWork = (hash: string): boolean => hash.startsWith(PREFIX);

export async function hashFor(work: Work): Promise<string> {
  const json = new Blob([JSON.stringify(work)]);
  const packed = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const text = toBase64(new Uint8Array(packed)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  if (text.length > LONGEST || json.size > MOST_MEGABYTES << 20) throw new Error("the files are too large for a link");
  return PREFIX + text;
}

export async function workInHash(hash: string): Promise<Work> {
  let room = MOST_MEGABYTES << 20;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform: (piece, out) => ((room -= piece.length) < 0 ? out.error() : out.enqueue(piece)),
  });
  let data: unknown;
  try {
    const packed = new Blob([fromBase64(hash.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/"))]);
    data = await new Response(
      packed.stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit),
    ).json();
  } catch {
    throw new Error(room < 0 ? `it holds more than ${MOST_MEGABYTES} MB` : "it is cut short or damaged");
  }
  return workIn(data);
}
