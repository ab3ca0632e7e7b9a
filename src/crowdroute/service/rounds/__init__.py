"""Rounds: read the campaign, ask the dispatcher, save what still applies."""
