// Talking to the command. Addresses are relative, so each carries the token.

import { end, say } from "./page.js";

/** What the user can mend. Wherever one is thrown, its sentence is shown. */
export class Refusal extends Error {}

addEventListener("unhandledrejection", (event) => explain(event, event.reason));
addEventListener("error", (event) => explain(event, event.error));

function explain(event, error) {
  if (!(error instanceof Refusal)) return;
  event.preventDefault();
  say(error.message);
}

async function request(path, options) {
  const response = await fetch(path, options).catch(() => null);
  if (response?.ok) return response;
  if (!response || response.status === 403) {
    end("fishtrack has stopped", "What was saved is safe. Run the command again to carry on.");
    throw new Refusal("");
  }
  const sentence = await response.text();
  if (response.status === 409) end("This page is out of date", sentence);
  throw new Refusal(sentence);
}

export async function ask(action, values = {}) {
  return (await request(action, { method: "POST", body: JSON.stringify(values) })).json();
}

export async function fetchFrame(index) {
  const response = await request(`frames/${index}`);
  const picture = await createImageBitmap(await response.blob());
  return { index, picture, time: Number(response.headers.get("Frame-Time")) };
}

export const session = await ask("open");
