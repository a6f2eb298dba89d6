// The public API. A failure is thrown as a Refusal, which carries the problem document.

const FINAL = ["succeeded", "failed", "cancelled"];
const POLL_SECONDS = 0.3;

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

export async function call(path, body, options = {}) {
  const headers = { "Content-Type": "application/json" };
  if (key.get()) headers.Authorization = `Bearer ${key.get().replace(/[^!-~]/g, "?")}`;
  let response, answer;
  try {
    const method = body ? "POST" : "GET";
    response = await fetch(path, { method, headers, body: JSON.stringify(body), ...options });
    answer = await response.json();
  } catch {
    options.signal?.throwIfAborted();
    throw new Refusal({ code: "unreachable", detail: "The service does not answer." });
  }
  if (!response.ok) throw new Refusal(answer);
  return answer;
}

/** The job's result. Aborting `signal` cancels the job. */
export async function runJob(submission, signal, onProgress) {
  signal.throwIfAborted();
  // Not abortable: a job whose id never arrives could not be cancelled.
  let job = await call("v1/jobs", submission);
  const path = `v1/jobs/${job.id}`;
  const cancel = () => call(`${path}/cancel`, {}, { keepalive: true }).catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel);
  try {
    while (!FINAL.includes(job.status)) {
      signal.throwIfAborted();
      onProgress(job);
      job = await call(`${path}?wait=${POLL_SECONDS}`, undefined, { signal });
    }
  } finally {
    signal.removeEventListener("abort", cancel);
  }
  if (job.status !== "succeeded")
    throw new Refusal(job.error ?? { detail: "The job was cancelled." });
  return job.result;
}

/** The key is named, not written out, so that the command is safe to share. */
export function asCurl(path, body) {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quoted(new URL(path, location).href)}`,
    "-H 'Content-Type: application/json'",
    key.get() && '-H "Authorization: Bearer $COCO_API_KEY"',
    `-d ${quoted(JSON.stringify(body))}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
}
