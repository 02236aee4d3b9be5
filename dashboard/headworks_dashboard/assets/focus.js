// Keeps the reader's place when the page is drawn again: the field that had the keyboard, or the address's anchor.
(() => {
  let focused = "";
  let scrolledFor = "";
  document.addEventListener("focusin", (event) => (focused = event.target.id));
  document.addEventListener("pointerdown", () => (focused = ""));
  new MutationObserver(() => {
    if (focused && document.activeElement === document.body) {
      document.getElementById(focused)?.focus({ preventScroll: true });
    }
    const title = `${document.querySelector("[data-page]")?.dataset.page ?? "Loading"} - Headworks`;
    if (document.title !== title) document.title = title;
    // Dash gives the input behind a file's button no name, and the button is what takes the keyboard.
    for (const input of document.querySelectorAll("input[type=file]:not([aria-label])")) {
      Object.assign(input, { ariaLabel: "The file", tabIndex: -1 });
    }
    const anchor = location.hash && document.getElementById(location.hash.slice(1));
    if (anchor && scrolledFor !== location.href) {
      scrolledFor = location.href;
      anchor.scrollIntoView({ block: "center" });
    }
  }).observe(document.documentElement, { childList: true, subtree: true });
})();
