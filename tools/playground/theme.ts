import { byId } from "./dom.js";
import { keepPreference, loadPreference } from "./work/store.js";

/** The page follows the system's choice of light or dark, until its button is pressed. */
export function offerThemes(): void {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const toggle = byId("theme");
  let chosen = loadPreference("theme");
  const isDark = (): boolean => (chosen ? chosen === "dark" : system.matches);
  const show = (): void => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    toggle.title = toggle.ariaLabel = isDark() ? "Use the light theme" : "Use the dark theme";
  };
  toggle.addEventListener("click", () => {
    chosen = isDark() ? "light" : "dark";
    keepPreference("theme", chosen);
    show();
  });
  system.addEventListener("change", show);
  show();
}
