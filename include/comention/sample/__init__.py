"""The synthetic newsroom and market that the demo runs on."""
