// The public API. A failure is thrown as a Refusal, which carries the problem document.

const FINAL = ["succeeded", "failed", "cancelled"];
const POLL_SECONDS = 0.5;
const LEFTOVERS = "leftover jobs";
/** The submissions whose ids have not yet come back, by their idempotency keys. */
const submitting = new Map();

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail ?? problem.title);
    this.problem = { errors: [], ...problem };
  }
}

/** Kept for this tab only. */
export const key = {
  get: () => sessionStorage.getItem("key") ?? "",
  set: (value) => sessionStorage.setItem("key", value.trim()),
};

export const isFinal = (job) => FINAL.includes(job.status);

/**
 * @param {string} path
 * @param {any} [body] JSON, or a file.
 * @param {RequestInit & {secret?: string, token?: string, raw?: boolean}} [options] `token` is an
 *   idempotency key. With `raw`, it gives a Blob.
 * @returns {Promise<any>}
 */
export async function call(
  path,
  body,
  { secret = key.get(), token, raw = false, ...options } = {},
) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  if (secret) headers.Authorization = `Bearer ${secret.replace(/[^!-~]/g, "?")}`;
  if (token) headers["Idempotency-Key"] = token;
  let response, answer;
  try {
    const sent = { method: body ? "POST" : "GET", body: isFile ? body : JSON.stringify(body) };
    response = await fetch(path, { headers, ...sent, ...options });
    if (response.status === 204) return undefined;
    answer = await (raw && response.ok ? response.blob() : response.json());
  } catch {
    options.signal?.throwIfAborted();
    throw new Refusal({ code: "unreachable", detail: "The service does not answer." });
  }
  if (response.status === 401 && secret === key.get()) dispatchEvent(new Event("unauthorized"));
  if (!response.ok) throw new Refusal(answer);
  return answer;
}

/**
 * What `read` takes from the finished job. The job is then deleted, as it is if `signal` aborts.
 * @param {(job: any) => any} read
 */
export async function runJob(submission, signal, onProgress, read = (job) => job.result) {
  signal.throwIfAborted();
  const secret = key.get();
  // Not abortable: a job whose id never arrives could not be deleted.
  let job = await submit(submission, secret);
  const { id } = job;
  let removal;
  const remove = () => {
    removal ??= discard(id, secret);
    return removal;
  };
  // At once, because a page that is closing runs nothing later.
  signal.addEventListener("abort", remove);
  try {
    while (!isFinal(job)) {
      signal.throwIfAborted();
      onProgress(job);
      job = await call(`v1/jobs/${id}?wait=${POLL_SECONDS}`, undefined, { signal, secret });
    }
    if (job.status !== "succeeded")
      throw new Refusal(job.error ?? { detail: "The job was cancelled." });
    return await read(job);
  } finally {
    signal.removeEventListener("abort", remove);
    await remove();
  }
}

async function submit(submission, secret) {
  const token = crypto.getRandomValues(new Uint32Array(4)).join("-");
  submitting.set(token, submission);
  try {
    return await call("v1/jobs", submission, { secret, token });
  } finally {
    submitting.delete(token);
  }
}

async function discard(id, secret) {
  try {
    await call(`v1/jobs/${id}`, undefined, { method: "DELETE", keepalive: true, secret });
  } catch (error) {
    if (error.problem.status !== 404) leave({ id });
  }
}

const leftovers = () => JSON.parse(sessionStorage.getItem(LEFTOVERS) ?? "[]");

/** Notes a job that cannot be deleted now, for when this tab next loads the page. */
function leave(job) {
  try {
    sessionStorage.setItem(LEFTOVERS, JSON.stringify([...leftovers(), job]));
  } catch {
    // Too large to note. It is listed under Jobs until it expires.
  }
}

addEventListener("pagehide", () => {
  for (const [token, submission] of submitting) leave({ token, submission });
});

/** Submitting again under the same idempotency key is how to learn an id that never came. */
export function discardLeftovers() {
  for (const { id, token, submission } of leftovers()) {
    if (id) discard(id, key.get());
    else
      call("v1/jobs", submission, { token }).then(
        (job) => discard(job.id, key.get()),
        () => {},
      );
  }
  sessionStorage.removeItem(LEFTOVERS);
}

/** The key is named, not written out, so that the command is safe to share. */
export function asCurl(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quoted(new URL(path, location.href).href)}`,
    "-H 'Content-Type: application/json'",
    key.get() && '-H "Authorization: Bearer $COCO_API_KEY"',
    `-d ${quoted(JSON.stringify(body))}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}
