"""One objective to maximise, as every method sees it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from decprog_service.model.errors import DeclinedError
from decprog_service.model.network import Strategy
from decprog_service.model.problem import Problem
from decprog_service.presolve.reduction import Reduction, reduce
from decprog_service.presolve.task import Task
from decprog_service.scheduling.bids import Entry
from decprog_service.scheduling.context import Context
from decprog_service.scheduling.judges import Keeper, ReducedJudge, TaskKeeper
from decprog_service.scheduling.referee import Referee
from decprog_service.scheduling.scheduler import Scheduler, Turns


class Presolved:
    """Work whose task is built when a method first asks for it. Some methods can take a problem that has none."""

    def __init__(self, subject: Problem | Task, context: Context) -> None:
        self._subject, self.context = subject, context
        self.options, self.budget = context.options, context.budget

    @cached_property
    def _outcome(self) -> Reduction | DeclinedError:
        try:
            with self.context.statistics.phase("presolve"):
                return reduce(self._subject, self.options, self.budget)
        except DeclinedError as error:
            # Its traceback would keep the half-built tables alive.
            return error.with_traceback(None)

    @property
    def reduction(self) -> Reduction:
        if isinstance(self._outcome, DeclinedError):
            raise self._outcome
        return self._outcome

    @property
    def task(self) -> Task:
        return self.reduction.task


class Job(Presolved):
    """A method works on `task` and reports to `judge`, or on `problem` and reports to `referee`.

    Each pair raises DeclinedError where the job has none. The result is `keeper`'s strategy, best and bound.
    """

    def __init__(self, keeper: Referee | TaskKeeper, context: Context, methods: Sequence[Entry["Job"]]) -> None:
        super().__init__(keeper.problem if isinstance(keeper, Referee) else keeper.task, context)
        self.keeper: Keeper = keeper
        self.methods = methods
        self.scheduler = Scheduler(self, methods)

    @property
    def referee(self) -> Referee:
        if not isinstance(self.keeper, Referee):
            raise DeclinedError("it needs the caller's own problem")
        return self.keeper

    @property
    def problem(self) -> Problem:
        return self.referee.problem

    @cached_property
    def judge(self) -> ReducedJudge:
        return ReducedJudge(self.keeper, self.reduction)

    @property
    def is_done(self) -> bool:
        return self.keeper.proved

    @property
    def distance(self) -> float:
        return self.keeper.bound - self.keeper.best

    def steps(self) -> Turns:
        """Runs every method that the options allow. When they end, `is_done` says whether there is a proof."""
        return self.scheduler.steps()

    def for_problem(
        self, problem: Problem, gap: float, start: Strategy | None = None, wants_bound: bool = True
    ) -> "Job":
        """A job inside this one. `start` only guides local search; offer it to the keeper to make it count."""
        return Job(Referee(problem, gap, self.budget), self._nested(gap, start, wants_bound), self.methods)

    def for_task(self, task: Task, gap: float, start: Strategy | None = None) -> "Job":
        """The same for a plain task."""
        return Job(TaskKeeper(task, gap, self.budget, start), self._nested(gap, None), self.methods)

    def _nested(self, gap: float, start: Strategy | None, wants_bound: bool = True) -> Context:
        wants_bound &= self.options.wants_bound
        options = replace(self.options, relative_gap=gap, start=start, is_patient=False, wants_bound=wants_bound)
        return self.context.nested(options)
