"""Real traffic for `p4-deparser sim`: capture files, TAP interfaces and the user's hook."""
