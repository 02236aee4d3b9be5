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
    const anchor = location.hash && document.getElementById(location.hash.slice(1));
    if (anchor && scrolledFor !== location.href) {
      scrolledFor = location.href;
      anchor.scrollIntoView({ block: "center" });
    }
  }).observe(document.documentElement, { childList: true, subtree: true });
})();
