// One form for adding and for changing a device. The agent makes its schema from the device's model.
import { post, put } from "../../kit/api.js";
import { form } from "../../kit/forms.js";
import { fromSchema } from "../../kit/schema-form.js";
import { go } from "../../kit/shell.js";
import { announce } from "../../kit/ui.js";
import { nameOf, pageOf, routeOf } from "./kinds.js";

export function deviceForm(home, device, { schema, answers, isNew }) {
  const route = `${routeOf(home, device)}/form`;
  const zone = schema.properties.timezone && { timezone: answers.timezone ?? home.timezone };
  async function onSubmit(given) {
    await (isNew ? post(route, given, { type: device.type }) : put(route, given));
    announce(`${nameOf({ id: device.id, name: given.name })} is ${isNew ? "added" : "saved"}.`);
    // So that Back does not lead to a form that would add it again.
    location.replace(`#${pageOf(home, device)}`);
  }
  return form({
    ...fromSchema(schema, { values: { ...answers, ...zone }, onSubmit }),
    submit: isNew ? "Add device" : "Save",
    onCancel: () => go(isNew ? home.at : pageOf(home, device)),
  });
}
