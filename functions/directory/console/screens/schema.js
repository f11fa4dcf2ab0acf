// A JSON Schema as a list of fields.

import { fill, h } from "../ui/dom.js";

/** @param {string} [text] Of Markdown, the documents use only backticks. */
export const prose = (text = "") => text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));

/** @type {(api: OpenApi, schema: Schema) => Schema} Follows references, and merges `allOf`. */
function resolve(api, { $ref, allOf = [], ...own }) {
  const target = $ref ? [api.components.schemas[$ref.replace("#/components/schemas/", "")] ?? {}] : [];
  return [...[...target, ...allOf].map((part) => resolve(api, part)), own].reduce((merged, part) => ({
    ...merged,
    ...part,
    properties: { ...merged.properties, ...part.properties },
    required: [...(merged.required ?? []), ...(part.required ?? [])],
  }));
}

/** @type {(api: OpenApi, schema: Schema) => string} */
function typeOf(api, schema) {
  const { type, format, items, oneOf, anyOf } = resolve(api, schema);
  const alternatives = oneOf ?? anyOf;
  if (alternatives) return [...new Set(alternatives.map((other) => typeOf(api, other)))].join(" or ");
  const named = (/** @type {string} */ name) => {
    if (name === "array" && items) return `array of ${typeOf(api, items)}`;
    return name === "string" && format ? `string (${format})` : name;
  };
  return [type ?? "any"].flat().map(named).join(" or ");
}

/** @type {(api: OpenApi, schema: Schema) => string[]} */
function limitsOf(api, schema) {
  const {
    enum: values,
    default: usual,
    minimum,
    maximum,
    minLength,
    maxLength,
    maxItems,
    pattern,
    items,
  } = resolve(api, schema);
  /** @type {(low: number | undefined, high: number | undefined, unit: string) => string} */
  const range = (low, high, unit) => {
    if (high === undefined) return low ? `at least ${low}${unit}` : "";
    return low === undefined ? `at most ${high}${unit}` : `${low} to ${high}${unit}`;
  };
  return [
    values ? `one of ${values.join(", ")}` : "",
    usual === undefined ? "" : `default ${JSON.stringify(usual)}`,
    range(minimum, maximum, ""),
    range(minLength, maxLength, " characters"),
    range(undefined, maxItems, " items"),
    pattern ? `matches ${pattern}` : "",
    ...(items ? limitsOf(api, items).map((limit) => `each ${limit}`) : []),
  ].filter(Boolean);
}

/** @type {(api: OpenApi, schema: Schema) => Schema[]} The objects that a value is, may be, or is a list of. */
function shapesOf(api, schema) {
  const resolved = resolve(api, schema);
  const { properties = {}, items, oneOf = [], anyOf = [], additionalProperties: values } = resolved;
  if (Object.keys(properties).length) return [resolved];
  if (typeof values === "object") return [{ properties: { "(any key)": values } }];
  return [...oneOf, ...anyOf, ...(items ? [items] : [])].flatMap((inner) => shapesOf(api, inner));
}

/** @type {(api: OpenApi, shapes: Schema[]) => Child} */
const fieldsOf = (api, shapes) =>
  shapes.map(({ properties = {}, required }, index) => [
    index > 0 && h("small", {}, "or"),
    h(
      "ul",
      { class: "properties" },
      Object.entries(properties).map(([name, schema]) => propertyRow(api, name, schema, required?.includes(name))),
    ),
  ]);

/** @type {(api: OpenApi, name: string, schema: Schema, required?: boolean, place?: string) => HTMLElement} */
export function propertyRow(api, name, schema, required, place) {
  const shapes = shapesOf(api, schema);
  const inner = h("div");
  // Drawn on demand, since a schema may refer to itself.
  const ontoggle = () => fill(inner, fieldsOf(api, shapes));
  return h(
    "li",
    {},
    h("div", {}, h("code", {}, name), " ", required && h("small", { class: "required" }, "required")),
    h(
      "div",
      { class: "lines" },
      h("small", {}, [typeOf(api, schema), place, ...limitsOf(api, schema)].filter(Boolean).join(" · ")),
      h("span", {}, prose(resolve(api, schema).description)),
    ),
    shapes.length > 0 && h("details", { ontoggle }, h("summary", {}, `Fields of ${name}`), inner),
  );
}

/** @type {(api: OpenApi, schema: Schema) => Child} */
export const schemaView = (api, schema) => [
  h("small", {}, ` · ${typeOf(api, schema)}`),
  fieldsOf(api, shapesOf(api, schema)),
];
