// Python, off the page's own thread. It answers one message at a time.
// The build puts a hash into the name of each file below.
const here = (name) => new URL(name, import.meta.url).href;

async function bytes(address) {
  const response = await fetch(address).catch(() => null);
  if (!response?.ok) throw new Error(`${address.split("/").pop()} did not load`);
  return response.arrayBuffer();
}

// Left to itself, Pyodide needs the server to know the type of a .wasm file, and it waits for ever
// if that file fails.
const broken = new Promise((_, reject) => {
  WebAssembly.instantiateStreaming = (response, imports) =>
    Promise.resolve(response)
      .then(async (file) => WebAssembly.instantiate(await file.arrayBuffer(), imports))
      .catch(() => reject(new Error("its WebAssembly file did not load")));
});

// A fetch may fail before Pyodide awaits it. The page still hears of that, through `ready`.
self.onunhandledrejection = (event) => event.preventDefault();

async function start() {
  postMessage({ stage: "Fetching Python, about 19 MB, once…", done: 0.1 });
  const [{ loadPyodide }, { default: createPyodideModule }, library, ...archives] = await Promise
    .all([
      import(here("PINNED/pyodide.js")),
      import(here("PINNED/pyodide.asm.js")),
      ...["PINNED/python_stdlib.zip", "PINNED/numpy.zip", "emlib.zip"].map(here).map(bytes),
    ]);
  const python = await loadPyodide({
    createPyodideModule,
    indexURL: here("PINNED/"),
    stdLibURL: URL.createObjectURL(new Blob([library])),
    env: { EMLIB_PROGRESS: "0" },
  });
  postMessage({ stage: "Starting NumPy…", done: 0.5 });
  const extractDir = python.runPython("import site; site.getsitepackages()[0]");
  for (const archive of archives) python.unpackArchive(archive, "zip", { extractDir });
  python.runPython("import numpy");
  postMessage({ stage: "Starting emlib…", done: 0.8 });
  const { respond } = python.pyimport("emlib._course.publish.browser");
  postMessage({ stage: "", done: 1 });
  return respond;
}

const ready = Promise.race([start(), broken]);
const chapters = new Map();
let queue = Promise.resolve();

self.onmessage = ({ data: { id, code, before, ...question } }) => {
  queue = queue.then(async () => {
    const respond = await ready;
    if (!chapters.has(code)) {
      chapters.set(code, JSON.parse(new TextDecoder().decode(await bytes(code))));
    }
    const cells = chapters.get(code).slice(0, before);
    postMessage({ id, answer: respond(JSON.stringify({ ...question, cells })) });
  }).catch((error) => postMessage({ id, error: `${error.message}`.slice(0, 200) }));
};
