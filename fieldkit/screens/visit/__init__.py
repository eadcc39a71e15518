"""The whole-screen app that `fieldkit visit` runs in."""
