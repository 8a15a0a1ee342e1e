// The market's roles, for the shared page of tokens.
import { tokensPage } from "../kit/tokens.js";

export default tokensPage({
  roles: [
    ["participant", "Participant"],
    ["operator", "Market operator"],
    ["read_only", "Read only"],
    ["admin", "Admin"],
  ],
  scopes: [
    {
      name: "participant_id",
      label: "Participant",
      required: true,
      hint: "For whom it bids, such as cell-north.",
      when: ({ role }) => role === "participant",
    },
  ],
});
