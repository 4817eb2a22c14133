// Follows a page of docs/guides as its reader would, in one shell and in a scratch folder.
//
// - A code block whose paragraph ends in "save this as `FILE`:" is written to that file.
// - A `sh` block is run. A `text` block directly after it is what it must print, with … for anything.
// - Any other `text` block is what a page must show. The caller checks that in a browser.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { eventually } from "../eventually.js";

const clients = fileURLToPath(new URL("..", import.meta.url));
export const checkout = resolve(clients, "../../../..");
const sparePorts = process.env.SPARE_PORTS.split(" ");

export const sparePort = () => sparePorts.pop();

export { eventually };

export function listening(port) {
  const accepts = () => {
    const socket = connect(Number(port), "127.0.0.1");
    return once(socket, "connect").then(() => socket.destroy(), () => false);
  };
  return eventually(accepts, () => `nothing listens on port ${port}`);
}

function pattern(expected) {
  const literal = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
  return new RegExp(expected.trim().split("…").map(literal).join("[^]*?"));
}

// `cargo xtask test` has installed the packages, so these check that a guide names the right ones.
const PACKAGE_MANAGERS = `
npm() { [[ $1 == install ]] && grep -qF "\\"$2\\":" "${clients}/package.json"; }
pip() { [[ $1 == install ]] && grep -qF "$2==" "${clients}/requirements.txt"; }
python3() {
  if [[ $2 == venv ]]; then mkdir -p "$3/bin" && touch "$3/bin/activate"; return; fi
  # A background job becomes the program itself, so that the guide can kill it.
  if ((BASHPID == $$)); then "${clients}/.venv/bin/python" "$@"; else exec "${clients}/.venv/bin/python" "$@"; fi
}`;

export class Guide {
  folder = mkdtempSync(join(tmpdir(), "guide-"));
  output = "";
  #markdown;
  #replacements = new Map([["~/tenantry", checkout]]);
  #followed = new Set();
  #shell;

  constructor(name, variables = {}) {
    this.#markdown = readFileSync(join(checkout, "docs/guides", `${name}.md`), "utf8");
    // Servers that start as root read their files as another user.
    chmodSync(this.folder, 0o755);
    mkdirSync(this.path("bin"));
    symlinkSync(process.env.TENANTRY, this.path("bin/tenantry"));
    symlinkSync(join(clients, "node_modules"), this.path("node_modules"));
    if (process.env.DEV_JSON) {
      this.write(".tenantry/dev.json", process.env.DEV_JSON);
      const { base_url } = JSON.parse(process.env.DEV_JSON);
      this.replace("http://localhost:8080", base_url);
      this.replace("127.0.0.1:8080", `127.0.0.1:${new URL(base_url).port}`);
    }

    const env = { PATH: `${this.path("bin")}:${process.env.PATH}:/usr/sbin`, HOME: this.folder, ...variables };
    this.#shell = spawn("bash", ["-e", "-o", "pipefail"], { cwd: this.folder, env, detached: true });
    this.#shell.stdout.on("data", (text) => (this.output += text));
    this.#shell.stdin.write(`exec 2>&1\n${PACKAGE_MANAGERS}\n`);
    // The shell leads a process group, which also holds every server that the guide starts.
    process.on("exit", () => {
      endProcessGroup(this.#shell.pid);
      rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    });
    for (const stream of [this.#shell, this.#shell.stdout, this.#shell.stderr, this.#shell.stdin]) stream.unref();
  }

  path(name) {
    return resolve(this.folder, name);
  }

  write(name, text) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), text);
  }

  /** Puts one of the test's own values wherever the guide prints an example. The first match wins. */
  replace(printed, actual) {
    this.#replacements.set(printed, actual);
  }

  /** Moves one of the guide's ports to a free one, and returns that. */
  movePort(printed) {
    const port = sparePort();
    this.replace(String(printed), port);
    return port;
  }

  localise(text) {
    const printed = [...this.#replacements.keys()].map((each) => pattern(each).source).join("|");
    return text.replace(new RegExp(printed, "g"), (found) => this.#replacements.get(found));
  }

  /** Returns the text from a heading to the next one. */
  section(heading) {
    const found = this.#sections().find((each) => each.heading === heading);
    assert.ok(found, `the guide has no heading "${heading}"`);
    return this.localise(found.text);
  }

  /** Returns the URLs that a section tells the reader to open or to enter. */
  urls(heading) {
    return [...this.section(heading).matchAll(/[<`](https?:[^>`\s]+)[>`]/g)].map((match) => match[1]);
  }

  /** Returns a pattern for what a section says that the page shows. */
  shown(heading) {
    return pattern(this.section(heading).match(/```text\n(.*?)```/s)[1]);
  }

  async follow(heading) {
    this.#followed.add(heading);
    const blocks = /(?:save this as `(\S+)`:\n\n)?```(\w+)\n(.*?)```\n(?:\n```text\n(.*?)```)?/gis;
    for (const [, file, language, code, expected] of this.section(heading).matchAll(blocks)) {
      if (file) this.write(file, code);
      else if (language === "sh") await this.run(code, expected);
      else assert.equal(language, "text", `"${heading}" does not say where to save its ${language}`);
    }
  }

  /** Runs commands in the guide's shell, and returns what they print. */
  async run(code, expected = "") {
    const start = this.output.length;
    const printed = () => this.output.slice(start).replace("\0", "");
    const describe = () => `${code}\nshould print:\n${expected}\nbut printed:\n${printed()}`;
    this.#shell.stdin.write(`{\n${code}\n} </dev/null\nprintf '\\0'\n`);
    await eventually(() => this.output.includes("\0", start) || this.#shell.exitCode !== null, describe);
    assert.equal(this.#shell.exitCode, null, describe());
    const matches = () => pattern(expected).test(printed());
    if (code.trimEnd().endsWith("&")) await eventually(matches, describe);
    assert.ok(matches(), describe());
    return printed();
  }

  /** Fails if the guide has commands in a section that the test has neither followed nor named here. */
  finish(...skipped) {
    const left = this.#sections().filter(({ heading, text }) => text.includes("```sh") && !this.#followed.has(heading));
    assert.deepEqual(left.map(({ heading }) => heading), skipped);
  }

  #sections() {
    return this.#markdown.split(/^##+ /m).map((text) => ({ heading: text.split("\n")[0], text }));
  }
}

function endProcessGroup(leader) {
  try {
    process.kill(-leader, "SIGTERM");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

/** Returns a shell command that runs nginx with the files in `etc/nginx/conf.d`. */
export function nginxCommand(guide) {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${guide.path(kind)};`);
  mkdirSync(guide.path("etc/nginx/conf.d"), { recursive: true });
  guide.replace("/etc/nginx", guide.path("etc/nginx"));
  guide.write("nginx.conf", `daemon off; pid ${guide.path("nginx.pid")}; error_log stderr; events {}
    http { access_log off; ${temporary.join(" ")} include ${guide.path("etc/nginx/conf.d")}/*.conf; }`);
  return `command nginx -e stderr -c ${guide.path("nginx.conf")}`;
}
