// Files in and out: choosing or dropping one, and the downloads.

import { inTurn } from "./page.js";
import { route } from "./route.js";
import { get, post } from "./server.js";

const MOST_BYTES = Number(document.body.dataset.mostBytes);

function upload(file, into = "") {
  inTurn(() => {
    if (file.size > MOST_BYTES) throw new Error(`${file.name} is larger than the limit of ${MOST_BYTES / 2 ** 20} MB`);
    return post("/upload", file, { name: file.name, into });
  });
}

async function download(what) {
  const response = await get("/download", { scenario: route().scenario, what });
  const link = document.createElement("a");
  link.download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function enableFiles() {
  addEventListener("change", ({ target }) => {
    if (!target.matches("[data-upload]") || !target.files.length) return;
    upload(target.files[0], target.dataset.upload === "into" ? route().scenario : "");
    target.value = "";
  });
  addEventListener("click", ({ target }) => {
    if (target.dataset.download) inTurn(() => download(target.dataset.download));
  });
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) document.body.classList.remove("dropping");
  });
  addEventListener("drop", (event) => {
    document.body.classList.remove("dropping");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    for (const file of event.dataTransfer.files) upload(file);
  });
}
