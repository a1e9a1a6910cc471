/** They come before the editor's own, and work wherever the focus is. */
export function offerShortcuts(run: () => void, stop: () => void): void {
  const listen = (event: KeyboardEvent): void => {
    const act = event.key === "Enter" ? run : event.key === "." ? stop : undefined;
    if (!act || !(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) act();
  };
  addEventListener("keydown", listen, { capture: true });
}
