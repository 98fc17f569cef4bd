"""How the bench reports a fault."""


class ContractError(AssertionError):
    """The core, or one of its sources, broke the contract."""

    def __init__(self, rule: int | str, cycle: int, detail: str) -> None:
        self.rule = rule
        """The number of the rule, or the name of the port whose description was broken."""
        subject = f"rule {rule}" if isinstance(rule, int) else rule
        super().__init__(f"{subject}, cycle {cycle}: {detail}")
