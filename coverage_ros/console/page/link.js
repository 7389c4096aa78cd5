// The page's connection to its server: follows the team's state, and sends commands.

const SILENCE = 1500; // ms without an answer, after which the connection counts as lost
const GIVE_UP = 20000; // ms after which a request is dropped; the server answers well before that
const RETRY = 500; // ms
const MOST_PENDING = 2; // commands; a browser has few connections, and one must stay free for a stop

function sleep(milliseconds) {
  return new Promise((done) => setTimeout(done, milliseconds));
}

function request(path, options = {}) {
  return fetch(path, { signal: AbortSignal.timeout(GIVE_UP), ...options });
}

class Link {
  // `onState` is given each state, and `onLayer` the name and the contents of each changed layer.
  constructor(onState, onLayer) {
    Object.assign(this, { onState, onLayer, state: null, asked: 0, failure: "", versions: {}, loading: false, pending: 0 });
  }

  async follow() {
    for (;;) {
      if (document.hidden) await new Promise((shown) => document.addEventListener("visibilitychange", shown, { once: true }));
      const asked = Date.now(); // unlike performance.now(), this goes on while a device sleeps
      try {
        const response = await request(`state?after=${this.state?.serial}`);
        if (response.ok) Object.assign(this, { state: await response.json(), asked, failure: "" });
        else this.failure = response.status === 403 ? "refused" : "lost";
      } catch {
        this.failure = "lost";
      }
      if (this.failure) {
        await sleep(RETRY);
      } else {
        this.loadLayers();
        queueMicrotask(() => this.onState(this.state)); // so that a fault in drawing cannot end this loop
      }
    }
  }

  // How far the page can be trusted: `kind` is live, connecting, waiting, stale, lost or refused.
  // `seconds` is the age of what it shows, counted from the question, since an answer can be held up.
  health() {
    if (!this.state) return { kind: this.failure || "connecting", seconds: 0 };
    const silence = Math.abs(Date.now() - this.asked);
    const seconds = (this.state.age ?? 0) + silence / 1000;
    if (this.failure || silence > SILENCE) return { kind: this.failure || "lost", seconds };
    if (this.state.age === null) return { kind: "waiting", seconds };
    return { kind: this.state.stale ? "stale" : "live", seconds };
  }

  // Beside the states, which a large layer would otherwise hold up. One that fails is asked for again.
  async loadLayers() {
    if (this.loading) return;
    this.loading = true;
    try {
      for (const [name, version] of Object.entries(this.state.layers)) {
        if (this.versions[name] === version) continue;
        const layer = await request(`layers/${name}`).then((response) => response.json()).catch(() => undefined);
        if (layer === undefined) return;
        this.versions[name] = version;
        await this.onLayer(name, layer);
      }
    } finally {
      this.loading = false;
    }
  }

  // Gives whether the team accepted a command, and the words for the operator.
  async send(command) {
    const halts = ["emergency_stop", "pause"].includes(command.action);
    if (this.pending >= MOST_PENDING && !halts) return { ok: false, words: "Not sent: earlier orders are still unanswered." };
    this.pending += 1;
    try {
      const headers = { "Content-Type": "application/json" };
      const response = await request("command", { method: "POST", headers, body: JSON.stringify(command) });
      const words = await response.text();
      return { ok: response.ok, words: response.ok ? words : `${response.status === 504 ? "Not confirmed" : "Refused"}: ${words}` };
    } catch {
      return { ok: false, words: `Not confirmed: the console cannot be reached.${halts ? " The robots may still be moving." : ""}` };
    } finally {
      this.pending -= 1;
    }
  }
}
