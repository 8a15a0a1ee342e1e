// Short ways to write a form's fields.

export const optional = (name, label, unit, hint, more) =>
  ({ name, label, unit, hint, type: "number", ...more });
export const choice = (name, label, options, hint) => ({ name, label, options, hint, type: "select" });
