// The menu's button on a narrow screen, and a table's next rows when it is scrolled to its end.
document.addEventListener("click", (event) => {
  const button = document.getElementById("open-menu");
  if (event.target === button || event.target.closest?.("#menu a")) {
    const open = event.target === button && button.getAttribute("aria-expanded") !== "true";
    button.setAttribute("aria-expanded", open);
    document.body.classList.toggle("menu-open", open);
  }
  if (event.target.matches?.(".skip")) {
    event.preventDefault();
    document.getElementById("main").focus();
  }
});

document.addEventListener(
  "scroll",
  ({ target }) => {
    if (!target.matches?.(".sheet") || !target.scrollTop) return;
    const more = target.parentElement.querySelector(".more:not([hidden])");
    const nearEnd = target.scrollHeight - target.scrollTop - target.clientHeight < 200;
    if (more && nearEnd && target.askedAt !== target.scrollHeight) {
      target.askedAt = target.scrollHeight;
      more.click();
    }
  },
  true,
);
