import { byId } from "../dom.js";

/** Shows a line under the header until it is dismissed. No text takes it away. */
export function tell(text = ""): void {
  byId("message-text").textContent = text;
  byId("message").hidden = text === "";
}
