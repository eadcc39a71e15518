"""The radial `sweep`, which runs a `station` at each of its `visits`; and the `fence` walk."""
