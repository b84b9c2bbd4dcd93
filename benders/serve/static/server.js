// Requests to the server. A refusal becomes an Error with the server's words.

export class Unreachable extends Error {}

async function request(path, query, options) {
  let response;
  try {
    response = await fetch(`${path}?${new URLSearchParams(query)}`, options);
  } catch {
    throw new Unreachable("Benders cannot be reached, so nothing was changed.");
  }
  if (response.status === 403) throw new Unreachable(await response.text());
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export const get = (path, query) => request(path, query);

export async function post(path, body, query = {}) {
  const response = await request(path, query, {
    method: "POST",
    body: body instanceof Blob ? body : JSON.stringify(body),
  });
  return response.json();
}

// A browser allows only a few connections to one server, so a hidden tab lets go of its own.
export function listen(onChange, onLoss) {
  let events = null;
  function follow() {
    events?.close();
    if (document.hidden) return;
    events = new EventSource("/events");
    events.addEventListener("message", onChange);
    events.addEventListener("error", onLoss);
  }
  document.addEventListener("visibilitychange", follow);
  follow();
}
