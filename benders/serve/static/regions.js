// Replaces a region with the server's HTML, and keeps the user's place in it: focus, scrolling, zoom and search.

const all = (root, selector) => [...root.querySelectorAll(selector)];
const SCROLLED = ".window, [data-scrolled]";
const FIELDS = "input:not([type=hidden], [type=file]), select";

// What identifies a control from one drawing to the next.
function identity(control) {
  const form = control.closest("form");
  const fixed = form ? all(form, "[type=hidden]").map((input) => input.value) : [];
  const { action, values, go, route } = control.dataset;
  return (
    control.id ||
    JSON.stringify([control.className, control.name, form?.dataset.action, fixed, action, values, go, route])
  );
}

function remember(region) {
  const focused = region.contains(document.activeElement) ? document.activeElement : null;
  return {
    focus: focused && identity(focused),
    top: region.scrollTop,
    scrolled: all(region, SCROLLED).map((one) => [one.dataset.scrolled, one.scrollLeft, one.scrollTop]),
    kept: all(region, "[data-kept]").map((one) => [one.id, one.value]),
    open: all(region, "details[id][open]").map((one) => one.id),
    charts: all(region, ".timeline").map((figure) => ({
      zoom: figure.style.getPropertyValue("--zoom"),
      search: figure.querySelector("[type=search]")?.value,
      overview: figure.classList.contains("overview"),
    })),
  };
}

function restore(region, place) {
  const figures = all(region, ".timeline");
  for (const [at, figure] of figures.entries()) figure.style.setProperty("--zoom", place.charts[at]?.zoom ?? "");
  dispatchEvent(new Event("redrawn"));
  for (const [at, figure] of figures.entries()) {
    const search = figure.querySelector("[type=search]");
    if (search && place.charts[at]?.search) {
      search.value = place.charts[at].search;
      search.dispatchEvent(new Event("input"));
    }
    if (place.charts[at]?.overview) figure.querySelector("[aria-pressed]")?.click();
  }
  for (const id of place.open) document.getElementById(id)?.setAttribute("open", "");
  for (const [at, one] of all(region, SCROLLED).entries()) {
    const [name, left, top] = place.scrolled[at] ?? [];
    if (name === one.dataset.scrolled && (left || top)) one.scrollTo(left, top);
  }
  if (region.scrollTop !== place.top) region.scrollTop = place.top;
  if (place.focus) {
    const controls = all(region, `${FIELDS}, button, [tabindex]`);
    controls.find((one) => identity(one) === place.focus)?.focus({ preventScroll: true });
  }
}

// A form that saves itself as it is filled in stays as it is, unless it is now for another plan or has other fields.
function hasSameForm(region, drawn) {
  const [old, fresh] = [region, drawn].map((root) => root.querySelector("form[data-plan]"));
  const describe = (form) => JSON.stringify([form.dataset.plan, all(form, "[name]").map((field) => field.name)]);
  return old && fresh && describe(old) === describe(fresh);
}

function updateTexts(region, drawn) {
  const cells = all(drawn, "td");
  for (const [at, cell] of all(region, "td").entries()) {
    if (!cell.firstElementChild) cell.textContent = cells[at].textContent;
  }
}

// `samePage` is false once the scenario or the view is another, and the user's place in the old one means nothing.
export function replaceRegion(region, html, samePage) {
  const template = document.createElement("template");
  template.innerHTML = html;
  if (samePage && region.contains(document.activeElement) && hasSameForm(region, template.content)) {
    updateTexts(region, template.content);
    return;
  }
  const place = remember(region);
  region.replaceChildren(template.content);
  for (const [id, value] of place.kept) {
    const field = document.getElementById(id);
    if (field) field.value = value;
  }
  restore(region, samePage ? place : { focus: place.focus, top: 0, scrolled: [], open: [], charts: [] });
}
