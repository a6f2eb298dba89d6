// The public API. A failure is thrown as a Refusal, which carries the problem document.

const FINAL = ["succeeded", "failed", "cancelled"];
const POLL_SECONDS = 0.5;
const UNDELETED = "undeleted jobs";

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
 * @param {RequestInit & {secret?: string, raw?: boolean}} [options] With `raw`, it gives a Blob.
 * @returns {Promise<any>}
 */
export async function call(path, body, { secret = key.get(), raw = false, ...options } = {}) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  if (secret) headers.Authorization = `Bearer ${secret.replace(/[^!-~]/g, "?")}`;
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
  let job = await call("v1/jobs", submission, { secret });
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

/** One that cannot be deleted now is tried again when the page next loads. */
async function discard(id, secret) {
  try {
    await call(`v1/jobs/${id}`, undefined, { method: "DELETE", keepalive: true, secret });
  } catch (error) {
    if (error.problem.status !== 404)
      sessionStorage.setItem(UNDELETED, `${sessionStorage.getItem(UNDELETED) ?? ""} ${id}`);
  }
}

export function discardLeftovers() {
  const ids = new Set(sessionStorage.getItem(UNDELETED)?.trim().split(" "));
  sessionStorage.removeItem(UNDELETED);
  for (const id of ids) discard(id, key.get());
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
