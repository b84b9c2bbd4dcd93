// Starts the page. All HTML comes from the server's templates, and the scripts only ever set users' text as text.

import { enableControls } from "./controls.js";
import { enableFiles } from "./files.js";
import { enableKeyboard } from "./keyboard.js";
import { refresh } from "./page.js";
import { enablePointer } from "./pointer.js";
import { setRoute } from "./route.js";
import { enableSelection } from "./selection.js";
import { listen } from "./server.js";

// This also takes the token out of the address. A cookie carries it from here on.
const first = location.hash.length > 1 ? {} : Object.fromEntries(new URLSearchParams(document.body.dataset.firstRoute));
setRoute(first, { replace: true });

enableControls();
enableFiles();
enableSelection();
enablePointer();
enableKeyboard();
addEventListener("popstate", refresh);
listen(refresh, refresh);
refresh();
