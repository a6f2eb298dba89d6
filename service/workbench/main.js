// Connects the form to the results.

import { call, key } from "./api.js";
import { byId, el } from "./dom.js";
import { Form } from "./form.js";
import { words } from "./format.js";
import { Results } from "./results.js";
import { Schemas } from "./schema.js";
import { Simulation } from "./simulation.js";

const FIRST_EXAMPLE = "at1-barclays-2023";

const spec = await call("openapi.json");
const { examples } = spec.paths["/v1/prices"].post.requestBody.content["application/json"];
const page = document.querySelector("main");
const schemas = new Schemas(spec);
const takes = (model, setting) => schemas.takes(model, setting);
const simulation = new Simulation(takes);
const results = new Results((model) => open({ ...form.request, model }), takes);
const form = new Form(byId("form"), schemas, {
  onEdit: () => page.classList.add("stale"),
  onChange: price,
});

let priced,
  faults = [];

async function price({ again = false } = {}) {
  page.classList.remove("stale");
  const text = JSON.stringify(form.request, null, 1);
  if (text === priced && !again) return form.showFaults(faults);
  priced = byId("json").value = text;
  byId("json-error").textContent = "";
  const request = JSON.parse(text);
  simulation.prepare(request);
  const { result, problem } = await results.show(request);
  if (!result && !problem) return;
  form.showFaults((faults = problem?.errors ?? []));
  if (faults.length) byId("inputs").open = true;
  const needsKey = problem?.code === "unauthorized";
  Object.assign(byId("alert"), { hidden: !needsKey, textContent: "Enter a valid API key." });
  if (needsKey) byId("key").focus();
  // The service may be back by the next try, with the same inputs.
  if (problem && problem.status !== 422) priced = undefined;
}

function open(request) {
  form.show(structuredClone(request));
  price({ again: true });
}

function titleOf({
  summary,
  value: {
    term_sheet: { name },
    model,
  },
}) {
  return name ? `${name.replace(/ \(.*/, "")}: ${words(model.type)}` : words(summary);
}

const options = Object.entries(examples).map(([value, each]) =>
  el("option", { value }, titleOf(each)),
);
byId("example").append(...options.sort((a, b) => a.text.localeCompare(b.text)));
byId("example").onchange = ({ target }) => open(examples[target.value].value);
byId("key").value = key.get();
byId("key").onchange = ({ target }) => {
  key.set(target.value);
  price({ again: true });
};
byId("json").oninput = () => page.classList.add("stale");
byId("json").onblur = ({ target }) => {
  if (target.value === priced) return price();
  try {
    const request = JSON.parse(target.value);
    if (request?.constructor !== Object) throw new SyntaxError("It must be an object.");
    open(request);
  } catch (error) {
    byId("json-error").textContent = `This is not a request in JSON. ${error.message}`;
  }
};
addEventListener("pagehide", () => [results, simulation.panel].forEach((each) => each.stop()));

byId("inputs").open = !matchMedia("(max-width: 760px)").matches;
byId("example").value = FIRST_EXAMPLE;
open(examples[FIRST_EXAMPLE].value);
