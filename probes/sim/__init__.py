"""A scene with known truth, and each instrument's wire protocol over it."""
