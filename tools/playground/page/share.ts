import { byId } from "../dom.js";
import { hashFor } from "../work/link.js";
import type { Work } from "../work/work.js";
import { tell } from "./messages.js";

export function offerSharing(work: () => Work): void {
  const [link, copy] = [byId<HTMLInputElement>("link"), byId("copy-link")];
  byId("local-link").hidden = !["127.0.0.1", "localhost"].includes(location.hostname);
  byId("share").addEventListener("click", async () => {
    try {
      link.value = new URL(await hashFor(work()), location.href).href;
    } catch (error) {
      return tell(`There is no link, because ${(error as Error).message}.`);
    }
    copy.textContent = "Copy";
    byId<HTMLDialogElement>("share-dialog").showModal();
    link.select();
    link.scrollLeft = 0;
  });
  copy.addEventListener("click", async () => {
    link.select();
    try {
      await navigator.clipboard.writeText(link.value);
      copy.textContent = "Copied";
    } catch {
      // A page that came over plain HTTP has no clipboard.
      copy.textContent = "Press Ctrl+C";
    }
  });
}
