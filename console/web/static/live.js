// While work is under way, fetch the page again each second and show its new content.
async function refresh() {
  const main = document.querySelector("main[data-live]");
  if (!main) return;
  try {
    const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
    const fresh = page.querySelector("main");
    const changed = fresh && fresh.outerHTML !== main.outerHTML;
    if (changed && !main.querySelector("input:focus, select:focus")) {
      const focused = main.contains(document.activeElement);
      main.replaceWith(fresh);
      document.title = page.title;
      if (focused) fresh.focus({ preventScroll: true });
    }
  } finally {
    setTimeout(refresh, 1000);
  }
}
setTimeout(refresh, 500);
