// The token, requests that carry it, and keeping a page up to date.

import { byId, capitalised } from "./common.js";

const TRIES = 4;
const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

export class Session {
  constructor(storage, name) {
    Object.assign(this, { storage, name });
    if (location.hash.length > 1) {
      this.signIn(decodeURIComponent(location.hash.slice(1)));
      history.replaceState(null, "", location.pathname);
    }
    addEventListener("hashchange", () => location.reload());
  }

  get token() {
    return this.storage.getItem(this.name);
  }

  signIn(token) {
    this.storage.setItem(this.name, token);
  }

  signOut() {
    this.storage.removeItem(this.name);
    this.showSignedIn(false);
  }

  showSignedIn(isIn) {
    byId("sign-in").hidden = isIn;
    for (const part of document.querySelectorAll("main, #controls")) part.hidden = !isIn;
  }

  // A write is sent again if the signal drops. Its key makes that safe.
  async fetch(method, path, body) {
    const headers = { Authorization: `Bearer ${this.token}` };
    if (method === "POST") {
      headers["Idempotency-Key"] = crypto.getRandomValues(new Uint32Array(4)).join("-");
    }
    if (body && !(body instanceof FormData)) {
      headers["Content-Type"] = "application/json";
      body = JSON.stringify(body);
    }
    let response;
    for (let tries = method === "GET" ? 1 : TRIES; tries--; await pause(2)) {
      response = await fetch(path, { method, headers, body }).catch(() => null);
      if (!tries || (response && response.status < 500 && response.status !== 429)) break;
    }
    if (response?.ok) return response;
    if ([401, 403].includes(response?.status)) this.signOut();
    const answer = await response?.json().catch(() => null);
    const message = answer?.error?.message ?? "the server cannot be reached: try again";
    throw new Error(capitalised(message));
  }

  async ask(method, path, body) {
    return (await this.fetch(method, path, body)).json();
  }

  // Calls `draw` now and then every few seconds. Returns a function that asks for it at once.
  keepFresh(draw, seconds) {
    let queue = Promise.resolve(); // one at a time, so that an old answer never wins
    const attempt = async () => {
      if (!this.token) return this.showSignedIn(false);
      try {
        await draw();
        byId("offline").hidden = true;
      } catch (error) {
        console.warn(error);
        byId("offline").hidden = !this.token;
      }
    };
    const refresh = () => (queue = queue.then(attempt));
    const tick = async () => {
      if (!document.hidden) await refresh();
      setTimeout(tick, seconds * 1000);
    };
    document.addEventListener("visibilitychange", () => document.hidden || refresh());
    tick();
    return refresh;
  }
}
