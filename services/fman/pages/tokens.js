import { tokensPage } from "../kit/tokens.js";

export default tokensPage({
  roles: [["operator", "Cell operator"], ["agent", "Agent"], ["read_only", "Read only"], ["admin", "Admin"]],
  scopes: [
    { name: "cell_id", label: "Cell", when: ({ role }) => role !== "admin" },
    {
      name: "prosumer_id",
      label: "Prosumer",
      hint: "Empty for all in the cell.",
      when: ({ role }) => role === "agent",
    },
  ],
});
