// Details, zoom and search. The page is complete without them. Users' text is only ever set as text.
(() => {
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const clamp = (low, value, high) => Math.max(low, Math.min(value, high));
  const tip = document.getElementById("tip");

  function showTip(mark, x, y) {
    tip.hidden = !mark;
    if (!mark) return;
    const cells = mark.dataset.tip.split(/[\t\n]/).map((text, at) => {
      const cell = document.createElement(at ? "span" : "strong");
      cell.textContent = text;
      return cell;
    });
    tip.replaceChildren(...cells);
    const { offsetWidth: width, offsetHeight: height } = tip;
    const page = document.documentElement;
    tip.style.left = `${clamp(0, x + 14, page.clientWidth - width - 4)}px`;
    tip.style.top = `${Math.max(0, y + 16 + height < page.clientHeight ? y + 16 : y - 16 - height)}px`;
  }

  for (const type of ["pointermove", "pointerdown"]) {
    addEventListener(type, (event) => showTip(event.target.closest("[data-tip]"), event.clientX, event.clientY));
  }
  for (const type of ["wheel", "touchmove"]) addEventListener(type, () => showTip(null), { passive: true });
  document.documentElement.addEventListener("mouseleave", () => showTip(null));

  let timelines = [];
  const timelineOf = (figure) => ({
    figure,
    view: figure.querySelector(".window"),
    names: figure.querySelector("th"),
    scales: all(figure, ".scale"),
    grids: all(figure, ".grid path"),
    zoom: Number(figure.style.getPropertyValue("--zoom")) || 1,
  });
  const sharingAxis = (one) => timelines.filter((other) => other.figure.dataset.axis === one.figure.dataset.axis);
  const visibleWidth = (one) => one.view.clientWidth - one.names.offsetWidth;

  function chooseScale(one, pixels = visibleWidth(one) * one.zoom) {
    const finest = Math.max(
      0,
      one.scales.findLastIndex((scale) => scale.dataset.pixels <= pixels),
    );
    for (const list of [one.scales, one.grids]) {
      for (const [at, each] of list.entries()) each.classList.toggle("shown", at === finest);
    }
  }

  // Keeps the moment that is `offset` pixels into the visible part where it is.
  function zoomBy(one, factor, offset = visibleWidth(one) / 2) {
    const most = Math.max(4, (2 * one.scales.at(-1).dataset.pixels) / visibleWidth(one));
    const zoom = clamp(1, one.zoom * factor, most);
    const left = ((one.view.scrollLeft + offset) * zoom) / one.zoom - offset;
    for (const other of sharingAxis(one)) {
      other.zoom = zoom;
      other.figure.style.setProperty("--zoom", zoom);
      chooseScale(other);
      other.view.scrollLeft = left;
    }
  }

  function follow(one) {
    const share = one.view.scrollLeft / visibleWidth(one);
    for (const other of sharingAxis(one)) {
      const left = share * visibleWidth(other);
      if (Math.abs(other.view.scrollLeft - left) > 2) other.view.scrollLeft = left;
    }
  }

  function enableZoom(one) {
    for (const button of all(one.figure, "[data-zoom]")) {
      button.addEventListener("click", () => zoomBy(one, Number(button.dataset.zoom)));
    }
    const wheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const offset = event.clientX - one.names.getBoundingClientRect().right;
      zoomBy(one, Math.exp(-clamp(-40, event.deltaY, 40) / 100), Math.max(0, offset));
    };
    one.view.addEventListener("wheel", wheel, { passive: false });
    one.view.addEventListener("scroll", () => follow(one));
  }

  // Typing keeps the rows with a match. Enter walks through the matches, those with exactly that name first.
  function enableSearch(one, input) {
    const output = one.figure.querySelector("output");
    const rows = all(one.figure, "tbody tr").map((row) => ({
      row,
      name: row.firstElementChild.textContent.toLowerCase(),
      bars: all(row, ".solid").map((bar) => ({ bar, name: bar.textContent.toLowerCase() })),
    }));
    let found = [];
    let current = -1;
    input.addEventListener("input", () => {
      const query = input.value.trim().toLowerCase();
      found[current]?.bar.classList.remove("current");
      [found, current] = [[], -1];
      for (const { row, name, bars } of rows) {
        const before = found.length;
        for (const each of bars) {
          const match = query !== "" && (each.name.includes(query) || name.includes(query));
          if (each.bar.classList.toggle("found", match)) found.push(each);
        }
        row.classList.toggle("absent", found.length === before && !name.includes(query));
      }
      found.sort((a, b) => (b.name === query) - (a.name === query));
      one.figure.classList.toggle("searching", query !== "");
      output.textContent = query ? `${found.length || "None"} found` : "";
      showTip(null);
    });
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || !found.length) return;
      found[current]?.bar.classList.remove("current");
      current = (event.shiftKey ? Math.max(current, 0) + found.length - 1 : current + 1) % found.length;
      const { bar } = found[current];
      bar.classList.add("current");
      bar.scrollIntoView({ block: "nearest", inline: "center" });
      output.textContent = `${current + 1} of ${found.length}`;
      const box = bar.getBoundingClientRect();
      showTip(bar, box.left + box.width / 2, box.top + box.height / 2);
    });
  }

  function enable(one) {
    // Charts on one axis line up, so each gets the widest of their columns of names.
    const letters = sharingAxis(one).map((other) => other.figure.style.getPropertyValue("--name-letters"));
    one.figure.style.setProperty("--name-letters", Math.max(...letters));
    one.figure.querySelector(".tools").hidden = false;
    enableZoom(one);
    const input = one.figure.querySelector("input");
    if (input) enableSearch(one, input);
    const overview = one.figure.querySelector("[aria-pressed]");
    overview?.addEventListener("click", () =>
      overview.setAttribute("aria-pressed", one.figure.classList.toggle("overview")),
    );
    one.observer = new ResizeObserver(() => requestAnimationFrame(() => chooseScale(one)));
    one.observer.observe(one.view);
  }

  // The page of `benders serve` sends the event "redrawn" whenever it has replaced some charts.
  function findTimelines() {
    const known = new Map(timelines.map((one) => [one.figure, one]));
    for (const one of timelines) if (!one.figure.isConnected) one.observer.disconnect();
    timelines = all(document, ".timeline").map((figure) => known.get(figure) ?? timelineOf(figure));
    for (const one of timelines) if (!known.has(one.figure)) enable(one);
    showTip(null);
  }
  findTimelines();
  addEventListener("redrawn", findTimelines);
  const PRINTED_PIXELS = 800;
  function chooseScales(pixels) {
    for (const one of timelines) chooseScale(one, pixels);
  }
  addEventListener("beforeprint", () => chooseScales(PRINTED_PIXELS));
  addEventListener("afterprint", () => chooseScales());
})();
