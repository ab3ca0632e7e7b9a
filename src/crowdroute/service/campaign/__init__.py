"""What can happen in a campaign. Each function works inside its caller's transaction."""
