import * as assert from "uvu/assert";
import { temporaryFolder } from "../support/index.js";
import { Client } from "./client.js";

/** A test's body: starts a server in a new folder, opens the first file, and expects a quiet end. */
export function serving(
  files: Record<string, string | Uint8Array>,
  work: (client: Client) => Promise<void>,
  args: readonly string[] = [],
): () => Promise<void> {
  return async () => {
    const client = await new Client(temporaryFolder(files), args).start();
    let exitCode: number;
    try {
      client.open(Object.keys(files)[0]!);
      await work(client);
    } finally {
      exitCode = await client.stop();
    }
    assert.equal([exitCode, client.messages], [0, []]);
  };
}
