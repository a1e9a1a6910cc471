import type http from "node:http";
import path from "node:path";
import type { Target } from "../run/target.js";
import type { Pages } from "./server.js";
import type { WindowContent } from "./window-content.js";

export interface WindowProgram {
  readonly name: string;
  readonly bytes: Uint8Array;
  readonly target: Target;
  readonly args: readonly string[];
  readonly files: ReadonlyMap<string, Uint8Array>;
}

const encode = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

function contentOf(shown: WindowProgram | string): WindowContent {
  if (typeof shown === "string") return { messages: shown };
  const { name, bytes, target, args, files } = shown;
  return {
    name: path.basename(name),
    bytes: encode(bytes),
    target,
    args,
    files: [...files].map(([file, data]) => [file, encode(data)]),
  };
}

/** Holds the latest build, and tells each open page its number. */
export class Builds {
  private count = 0;
  private json = "";
  private readonly listeners = new Set<http.ServerResponse>();

  /** Takes a program, or the messages of a build that has failed. */
  add(shown: WindowProgram | string): void {
    this.json = JSON.stringify(contentOf(shown));
    this.count++;
    for (const listener of this.listeners) this.tell(listener);
  }

  readonly pages: Pages = (name, response) => {
    if (name === "program.json") response.writeHead(200, { "Content-Type": "application/json" }).end(this.json);
    else if (name === "builds") this.listen(response);
    return response.headersSent;
  };

  private listen(response: http.ServerResponse): void {
    response.writeHead(200, { "Content-Type": "text/event-stream" });
    if (response.req.method === "HEAD") return void response.end();
    this.listeners.add(response.on("close", () => this.listeners.delete(response)));
    this.tell(response);
  }

  private tell(listener: http.ServerResponse): void {
    listener.write(`data: ${this.count}\n\n`);
  }
}
