"""What `--checksums` must do to a packet, and contents to try it on."""
