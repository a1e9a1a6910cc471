import { DOS_NAME, driveFor, onCrash, RUN_FAILED, statusOf, takeSignals } from "../../../cli/run/portable.js";
import { startDosBox } from "./dos-box.js";
import { cannotLoad, type Run } from "./program.js";
import type { Screen } from "./screen.js";
import type { Speaker } from "./speaker.js";

/** In milliseconds. */
const LOOK_EVERY = 100;

async function loadLauncher(): Promise<Uint8Array> {
  const response = await fetch("dos-launcher.com").catch(() => undefined);
  if (!response?.ok) throw cannotLoad("the DOS emulator");
  return new Uint8Array(await response.arrayBuffer());
}

export async function runDos(
  { program, signal, started, ended }: Run,
  screen: Screen,
  speaker: Speaker,
): Promise<void> {
  const files = new Map([...program.files].filter(([name]) => DOS_NAME.test(name)));
  const drive = driveFor([{ ...program, files }], { launcher: await loadLauncher(), isWatched: true, hasScreen: true });
  const box = await startDosBox(drive, signal);
  signal.throwIfAborted();
  onCrash(box, () => ended({ exitCode: RUN_FAILED, fault: "the program crashed the emulator" }));
  box.events().onSoundPush((samples) => speaker.play(samples, box.soundFrequency()));
  screen.connect(box, signal);
  // Until the launcher has cleared it, the screen has DOSBox's own greeting.
  for (let signals = await takeSignals(box); !signals.includes("ENDED"); signals = await takeSignals(box)) {
    if (signals.includes("STARTED")) {
      screen.reveal();
      started();
    }
    await new Promise((resolve) => setTimeout(resolve, LOOK_EVERY));
  }
  screen.reveal();
  screen.describe(new TextDecoder("ibm866").decode(await box.fsReadFile("0.OUT")));
  const { ending, isResident } = statusOf(await box.fsReadFile("0.END"));
  ended(ending, { isResident });
}
