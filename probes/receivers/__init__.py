"""One driver a file, over decoders that do no I/O."""
