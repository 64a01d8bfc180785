// Fetches the page again, and replaces only the parts that changed, so that scrolling, typing and open statements stay as they are.
"use strict";
const everyMs = 5000;
const parts = page => [...page.querySelectorAll("[data-live]")];
const shown = new Map(parts(document).map(part => [part.id, part.innerHTML]));

// A statement is known by the start of its title, since the open one's dates move on.
const nameOf = details => details.querySelector("summary").textContent.split(/ \(|:/)[0];

function replace(part) {
  const old = document.getElementById(part.id);
  const open = new Set([...old.querySelectorAll("details[open]")].map(nameOf));
  const focused = old.contains(document.activeElement) ? document.activeElement.textContent : null;
  shown.set(part.id, part.innerHTML);
  part.querySelectorAll("details").forEach(details => details.open = open.has(nameOf(details)));
  old.replaceWith(part);
  [...part.querySelectorAll("a, summary")].find(control => control.textContent === focused)?.focus({ preventScroll: true });
}

async function refresh() {
  let isLost = true;
  try {
    // Not location.href, which may hold a password: fetch refuses those.
    const response = await fetch(location.origin + location.pathname + location.search, { signal: AbortSignal.timeout(20000) });
    const fresh = parts(new DOMParser().parseFromString(await response.text(), "text/html"));
    if (fresh.length > 0 && fresh.every(part => shown.has(part.id))) {
      fresh.filter(part => shown.get(part.id) !== part.innerHTML).forEach(replace);
      isLost = false;
    } else if (fresh.length > 0 && response.ok) {
      location.reload();
    }
  } catch {
    // The banner says so.
  }

  document.getElementById("lost").textContent = isLost ? "NetMeter does not answer, so these figures are old. Trying again…" : "";
}

async function keepFresh() {
  for (;;) {
    await new Promise(wake => {
      document.onvisibilitychange = wake;
      setTimeout(wake, everyMs);
    });
    if (!document.hidden) {
      await refresh();
    }
  }
}

keepFresh();
