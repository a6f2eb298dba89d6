// Reads the OpenAPI spec, so that a new field or model reaches the form with no change here.

export class Schemas {
  constructor(spec) {
    this.named = spec.components.schemas;
    this.paths = spec.paths;
  }

  /** The bodies that the reference shows for a route, by name. They are copies. */
  examples(path, method = "post") {
    const { examples } = this.paths[path][method].requestBody.content["application/json"];
    const bodies = Object.entries(examples).map(([name, { value }]) => [name, value]);
    return structuredClone(Object.fromEntries(bodies));
  }

  /** That of the request of a type of job. */
  request(type) {
    const job = this.paths["/v1/jobs"].post.requestBody.content["application/json"].schema;
    return this.resolve(this.variant(job, type).properties.request);
  }

  /** The schema of each model's settings. */
  models() {
    return this.named.PriceRequest.properties.model.oneOf.map((each) => this.resolve(each));
  }

  /** Without references, and without the null that an optional field allows. */
  resolve({ $ref = "", anyOf = [], ...own }) {
    const name = $ref.slice($ref.lastIndexOf("/") + 1);
    const inner = name ? this.named[name] : anyOf.find(({ type }) => type !== "null");
    return inner ? { ...this.resolve(inner), ...own } : own;
  }

  /** The names of a union's variants, or nothing for any other schema. */
  tags(schema) {
    return schema.oneOf?.map((variant) => this.resolve(variant).properties.type.const);
  }

  variant(schema, tag) {
    const index = this.tags(schema)?.indexOf(tag);
    return index === undefined ? schema : this.resolve(schema.oneOf[Math.max(index, 0)]);
  }

  /** Whether a model has a setting, given or not. */
  takes(model, setting) {
    return setting in this.variant(this.named.PriceRequest.properties.model, model.type).properties;
  }

  /** A new value: its default, or its required parts left blank. */
  blank(schema) {
    if (schema.default != null) return structuredClone(schema.default);
    if (schema.type === "array") return [];
    if (schema.type === "boolean") return false;
    return schema.oneOf || schema.properties
      ? this.blankObject(this.variant(schema))
      : schema.const;
  }

  /** Keeps those of `before`'s fields that mean the same in this object. */
  blankObject(schema, before = {}, beforeSchema = {}) {
    const value = {};
    for (const [name, field] of Object.entries(schema.properties)) {
      const same = JSON.stringify(field) === JSON.stringify(beforeSchema.properties?.[name]);
      if (same && name in before) value[name] = before[name];
      else if (schema.required?.includes(name)) value[name] = this.blank(this.resolve(field));
    }
    return value;
  }
}
