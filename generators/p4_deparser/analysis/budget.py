"""A bound on work. It counts steps, not seconds, so that results are the same everywhere."""


class OverBudgetError(Exception):
    """The analysis must settle for a wider answer."""


class Budget:
    def __init__(self, steps: int) -> None:
        self.left = steps

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise OverBudgetError
