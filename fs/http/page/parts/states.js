// What stands in for content: waiting, nothing, or a failure.
import { ServerError, useToken } from "../api.js";
import { fill, html, icon } from "../dom.js";

/** @typedef {import("../dom.js").Child} Child */

/** @param {"empty" | "warning" | "key" | "search" | "stop" | "run" | "done"} kind @param {string} title @param {Child[]} details */
export function notice(kind, title, ...details) {
  return html("div", { class: `state ${kind}-state`, role: kind === "warning" ? "alert" : "status" },
    icon(kind), html("h2", {}, title),
    details.map((detail) => typeof detail === "string" ? html("p", {}, detail) : detail));
}

/** @param {string} text */
export function waiting(text) {
  return html("div", { class: "state waiting", role: "status" },
    html("span", { class: "spinner" }), html("p", {}, text));
}

/** @param {() => unknown} retry */
function tokenForm(retry) {
  const input = html("input", {
    type: "password", "aria-label": "Token", placeholder: "Token", required: true,
    pattern: "\\s*[!-~]+\\s*", autocomplete: "off",
  });
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    useToken(input.value.trim());
    retry();
  };
  return html("form", { class: "row", onsubmit }, input, html("button", { class: "primary" }, "Continue"));
}

/** @param {unknown} error @param {() => unknown} retry */
export function failure(error, retry) {
  const status = error instanceof ServerError ? error.status : 0;
  const message = error instanceof Error ? error.message : String(error);
  if (status === 401) {
    const wrong = message.includes("does not have it");
    return notice("key", wrong ? "That is not the token" : "This needs the server's token",
      "It is in the file that the server's --token-file names.", tokenForm(retry));
  }
  if (status === 404) return notice("empty", "Not found", message);
  if (status === 403) return notice("key", "This server only reads", message);
  return notice("warning", "That did not work", message, html("button", { onclick: retry }, "Try again"));
}

/**
 * A place that waits for its content, and shows why if that fails.
 * @param {string} text
 * @param {() => Promise<Child | Child[]>} make
 */
export function later(text, make) {
  const place = html("div");
  const load = async () => {
    fill(place, waiting(text));
    fill(place, await make().catch((error) => failure(error, load)));
  };
  load();
  return place;
}
