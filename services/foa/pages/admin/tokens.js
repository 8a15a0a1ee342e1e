import { tokensPage } from "../../kit/tokens.js";

export default tokensPage({
  roles: [["owner", "Owner of a home"], ["read_only", "Read only"], ["admin", "Admin"]],
  scopes: [
    {
      name: "site_id",
      label: "Home",
      hint: "Its id. A read-only token without one sees every home.",
      when: ({ role }) => role !== "admin",
    },
  ],
});
