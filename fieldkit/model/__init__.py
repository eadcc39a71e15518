"""What a survey observed, as plain values with no storage and no verdicts."""
