// What the page shows is in the fragment of its address, so that a reload and the Back button work.

const WITHIN_SCENARIO = ["bar", "row", "sheet", "finding", "other"];

export const route = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

// Changes some parts of the route. Only another scenario or view makes an entry in the browser's history.
export function setRoute(changes, { replace = false } = {}) {
  const before = route();
  const after = { ...before };
  if ("scenario" in changes && changes.scenario !== before.scenario) {
    for (const name of WITHIN_SCENARIO) after[name] = "";
  }
  Object.assign(after, changes);
  const address = `/#${new URLSearchParams(Object.entries(after).filter(([, value]) => value))}`;
  if (replace || (after.scenario === before.scenario && after.view === before.view))
    history.replaceState(null, "", address);
  else history.pushState(null, "", address);
}
