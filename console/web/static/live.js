// While work is under way, fetch the page again each second and show its new content.
// Every form gets a new key each time, which is no change.
function content(main) {
  return main.outerHTML.replace(/name="key" value="[^"]*"/g, "");
}

async function refresh() {
  const main = document.querySelector("main[data-live]");
  if (!main) return;
  try {
    const answer = await fetch(main.dataset.live, { headers: { "Quarterday-Refresh": "1" } });
    if (answer.redirected) return location.assign(answer.url); // The session has ended.
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const fresh = page.querySelector("main");
    const changed = fresh && content(fresh) !== content(main);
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
