// Keeps the page in step with the server, and sends it the user's actions one after another.

import { replaceRegion } from "./regions.js";
import { route, setRoute } from "./route.js";
import { get, post, Unreachable } from "./server.js";

const message = document.getElementById("message");
const digests = new Map();
let shownPage = "";
let refreshing = null;
let stale = false;
let actions = Promise.resolve();
let pending = 0;

export function showMessage(text) {
  message.firstElementChild.textContent = text.charAt(0).toUpperCase() + text.slice(1);
  message.hidden = !text;
}

async function fetchRegions() {
  const asked = location.hash;
  const query = [...Object.entries(route()), ...[...digests.values()].map((digest) => ["have", digest])];
  const view = await (await get("/view", query)).json();
  document.getElementById("offline").hidden = true;
  if (asked !== location.hash) {
    stale = true;
    return;
  }
  const page = `${view.scenario} ${view.view}`;
  for (const [name, { digest, html }] of Object.entries(view.regions)) {
    if (html !== undefined) replaceRegion(document.getElementById(name), html, page === shownPage);
    digests.set(name, digest);
  }
  if (view.scenario && view.scenario !== route().scenario) setRoute({ scenario: view.scenario }, { replace: true });
  shownPage = page;
  document.title = view.title;
  document.body.dataset.view = view.view;
  dispatchEvent(new Event("refreshed"));
}

// One request is under way at a time. The promise is kept once the page shows all that had changed before the call.
export function refresh() {
  stale = true;
  refreshing ??= (async () => {
    try {
      while (stale) {
        stale = false;
        await fetchRegions();
      }
    } catch (error) {
      if (error instanceof Unreachable) document.getElementById("offline").hidden = false;
      else showMessage(error.message);
    } finally {
      refreshing = null;
    }
  })();
  return refreshing;
}

// Runs `work` after all earlier work, shows its refusal, and goes to the route that it returns.
export function inTurn(work) {
  pending += 1;
  document.body.setAttribute("aria-busy", "true");
  actions = actions.then(async () => {
    try {
      showMessage("");
      setRoute((await work()) ?? {});
    } catch (error) {
      showMessage(error.message);
    }
    await refresh();
    pending -= 1;
    document.body.setAttribute("aria-busy", String(pending > 0));
  });
  return actions;
}

export function go(changes) {
  setRoute(changes);
  dispatchEvent(new Event("routed"));
  return refresh();
}

export function act(action, values = {}) {
  const body = {
    scenario: route().scenario ?? "",
    action,
    values,
    seconds: Number(document.getElementById("seconds")?.value ?? 60),
  };
  return inTurn(() => post("/act", body));
}

message.lastElementChild.addEventListener("click", () => showMessage(""));
