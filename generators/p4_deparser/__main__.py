"""`python -m p4_deparser` is the `p4-deparser` command."""

from p4_deparser.cli import main

raise SystemExit(main())
