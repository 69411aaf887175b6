"""The sentences that users read. The engines return facts, and they are worded here."""
