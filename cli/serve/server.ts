// A server for one person on this machine.
import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import type { AddressInfo } from "node:net";
import { ExitCode, fail } from "../../core/diagnostics/compile-error.js";
import { reasonOf } from "../file-host.js";

/** Answers a request for a name, or gives false if it has no such thing. */
export type Pages = (name: string, response: http.ServerResponse) => boolean;

export interface Listening {
  readonly port: number;
  /** Whether another port will not do. */
  readonly insists: boolean;
  readonly signal?: AbortSignal | undefined;
}

export interface Server {
  /** With the token, and a final slash. */
  readonly address: string;
  readonly closed: Promise<unknown>;
}

const LOOPBACK = "127.0.0.1";

const HEADERS = {
  "Cache-Control": "no-store",
  // The pages say the rest themselves, since any server may host them. This part reaches their workers too.
  "Content-Security-Policy": "connect-src 'self'; frame-ancestors 'none'",
  "Cross-Origin-Resource-Policy": "same-origin",
  // With these two a worker has shared memory, and so can sleep.
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
};

function isSame(given: string, token: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(token)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** Another name would be that of a site which has pointed itself at this machine. */
function isOwnHost({ headers, socket }: http.IncomingMessage): boolean {
  const [, name, port = "80"] = /^(127\.0\.0\.1|localhost)(?::(\d+))?$/i.exec(headers.host ?? "") ?? [];
  return name !== undefined && port === String(socket.localPort);
}

function answer(request: http.IncomingMessage, response: http.ServerResponse, token: string, pages: Pages): void {
  const refuse = (status: number, text: string): void =>
    void response.writeHead(status, { "Content-Type": "text/plain; charset=utf-8" }).end(`${text}\n`);
  for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
  const [, given = "", name] = /^\/([^/?]*)(?:\/([^?]*))?/.exec(request.url!) ?? [];
  if (!isOwnHost(request)) return refuse(403, "This server answers only to 127.0.0.1 and localhost.");
  if (!isSame(given, token)) return refuse(403, "Use the whole address that c-- printed when it last started.");
  if (request.method !== "GET" && request.method !== "HEAD") {
    response.setHeader("Allow", "GET, HEAD");
    return refuse(405, "Nothing here can be changed.");
  }
  if (name === undefined) return void response.writeHead(302, { Location: `/${token}/` }).end();
  try {
    if (!pages(name, response)) refuse(404, "There is no such file.");
  } catch {
    refuse(500, "The file cannot be read.");
  }
}

async function listen(server: http.Server, { port, insists }: Listening): Promise<void> {
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    if (!insists) return listen(server, { port: 0, insists: true });
    const isTaken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    const reason = isTaken ? "another program is using it" : reasonOf(error);
    fail(`cannot listen on port ${port}: ${reason}`, undefined, ExitCode.badOption);
  }
}

export async function serve(pages: Pages, listening: Listening): Promise<Server> {
  const token = randomBytes(16).toString("hex");
  const server = http.createServer((request, response) => answer(request, response, token, pages));
  await listen(server, listening);
  const address = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/${token}/`;
  const closed = once(server, "close");
  const close = (): void => server.close().closeAllConnections();
  if (listening.signal?.aborted) close();
  listening.signal?.addEventListener("abort", close);
  return { address, closed };
}
