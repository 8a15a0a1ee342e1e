// A token's cell is chosen from a list, since one for a misspelt cell would silently see nothing.
import { getAll } from "../kit/api.js";
import { tokensPage } from "../kit/tokens.js";

const ROLES = [["operator", "Cell operator"], ["agent", "Agent"], ["read_only", "Read only"], ["admin", "Admin"]];

export default async function tokens(context) {
  const cells = (await getAll("/cells")).map(({ id, name }) => [id, name ? `${name} (${id})` : id]);
  const scopes = [
    {
      name: "cell_id",
      label: "Cell",
      type: "select",
      options: [[null, cells.length ? "Not chosen" : "There is none yet"], ...cells],
      hint: "Only a read-only token can do without, and then sees all.",
      when: ({ role }) => role !== "admin",
    },
    {
      name: "prosumer_id",
      label: "Prosumer",
      hint: "Its id. Empty for all in the cell.",
      when: ({ role }) => role === "agent",
    },
  ];
  return tokensPage({ roles: ROLES, scopes })(context);
}
