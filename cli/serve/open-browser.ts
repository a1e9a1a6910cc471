import { spawn } from "node:child_process";
import type { World } from "../world.js";

function openerOf({ platform = process.platform }: World): string[] {
  if (platform === "win32") return ["rundll32", "url.dll,FileProtocolHandler"];
  return [platform === "darwin" ? "open" : "xdg-open"];
}

/** Only for someone at a terminal, or with a command in the variable BROWSER. The printed address serves if it fails. */
export function openBrowser(address: string, world: World): void {
  const { BROWSER } = world.variables;
  if (BROWSER === "none" || (!BROWSER && !world.stdout.isTTY)) return;
  const [command, ...words] = BROWSER ? [BROWSER] : openerOf(world);
  spawn(command!, [...words, address], { stdio: "ignore", detached: true, env: world.variables })
    .on("error", () => {})
    .unref();
}
