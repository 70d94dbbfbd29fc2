"""From estimates to decisions: planning, extinction risk and the Red List."""
