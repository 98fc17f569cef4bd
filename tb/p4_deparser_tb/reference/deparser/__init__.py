"""What a deparser must make of packets, and packets to try it on."""
